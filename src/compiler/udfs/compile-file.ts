/** Compiles each export of a file, on its own, so that one function's error hides no other. */
import { ts } from 'ts-morph';
import type { Reason } from '../base/reasons.js';
import { atFile, atNode, displayPath, type Finding, finding, Refusal } from '../diagnostics/finding.js';
import { type ExportedFunction, exportedFunctions } from '../frontend/signature/exports.js';
import { closureOverloads, signatureOf } from '../frontend/signature/signature.js';
import { findTag } from '../frontend/signature/tags.js';
import {
  bare,
  declarationOf,
  exitsOf,
  type FunctionCode,
  FunctionTracer,
  initializerOf,
  isFunctionCode,
} from '../frontend/signature/trace.js';
import type { Additions } from '../module/additions.js';
import type { ClosureCompiler } from './closures.js';
import { type Context, generate } from './generate.js';
import { type Compiled, type Report, report } from './report.js';

const MAX_CURRYING = 8;

export class FileCompiler {
  readonly reports: Report[] = [];
  readonly findings: Finding[] = [];
  private readonly checker: ts.TypeChecker;
  /** By function, since one may be exported under several names. */
  private readonly compiled = new Map<ts.Node, Compiled>();

  constructor(
    private readonly context: Context,
    private readonly closures: ClosureCompiler,
    private readonly file: ts.SourceFile,
    private readonly additions: Additions,
  ) {
    this.checker = context.program.getTypeChecker();
  }

  run(): this {
    const { checker, file, findings } = this;
    const own = checker.resolveName('globalThis', file, ts.SymbolFlags.Value, true)?.declarations?.[0];
    if (own) findings.push(finding('reserved-name', 'a UDF file may not declare globalThis', atNode(own)));
    const functions = exportedFunctions(checker, file);
    if (functions.length === 0) {
      findings.push(finding('no-udfs', `${displayPath(file.fileName)} exports no function`, atFile(file.fileName)));
    }
    for (const exported of functions) {
      try {
        const result = this.compileExport(exported);
        this.reports.push(result);
        findings.push(...result.findings);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const message = `${exported.name} ${error.message}`;
        findings.push(
          this.isForeign(exported)
            ? finding('not-a-udf', message, atNode(exported.site))
            : finding(error.code, message, atNode(error.node), { hint: error.hint }),
        );
      }
    }
    return this;
  }

  private compileExport(exported: ExportedFunction): Report {
    const { analysis, options } = this.context;
    const { name, site } = exported;
    const binding = analysis.exported(this.file, name);
    const declaration = binding.kind === 'declared' ? binding.declaration : undefined;
    const isReassigned = declaration !== undefined && analysis.isReassigned(declaration);

    const tracer = new FunctionTracer(analysis);
    const allSeen = (ends: ts.Node[]): FunctionCode[] => (ends.every(isFunctionCode) ? ends : []);
    let bodies = declaration && !isReassigned ? allSeen(tracer.trace([declaration])) : [];
    const sources = bodies.length > 0 ? bodies : [declaration ?? site];
    let { overloads } = exported;
    let makers: FunctionCode[] | undefined;
    for (let depth = 0; depth < MAX_CURRYING && closureOverloads(overloads).length > 0; depth++) {
      overloads = closureOverloads(overloads);
      makers = bodies;
      bodies = allSeen(tracer.trace(makers.flatMap(exitsOf).map(({ value }) => value)));
    }

    const documented = [site, ...exported.declarations, ...tracer.visited].flatMap(withExportStatement);
    const returnTypeTag = findTag(documented, 'returnType');
    const storedTag = findTag(documented, 'stored');
    const callable = { overloads, bodies, returnTypeTag, storedTag, foreign: this.isForeign(exported), site };
    const signature = signatureOf(analysis, this.checker, callable);

    const identity = declaration ? this.identityOf(declaration) : site;
    let compiled = this.compiled.get(identity);
    if (!compiled && makers) {
      compiled = { signature, sources, outcomes: this.closures.compile({ name, site, makers, signature }) };
    } else if (!compiled) {
      const { file, additions } = this;
      const target = { kind: 'export', name, node: declaration ?? site } as const;
      const obstacle = isReassigned ? reassignment(name, site) : undefined;
      const { outcome, attachment } = generate(this.context, { name, signature, file, additions, target, obstacle });
      this.separate(identity);
      additions.attachToExport(exported.handle, attachment);
      compiled = { signature, sources, outcomes: [outcome] };
    }
    this.compiled.set(identity, compiled);
    // Asking for the row backend is how a tagged function is tested against its kernels.
    const isTagged = options.backend !== 'row' && findTag(documented, 'vectorized') !== undefined;
    return report(name, site, compiled, options.requireVectorized === true || isTagged);
  }

  /** Follows `const b = a`, unless `b` has types of its own. */
  private identityOf(declaration: ts.Declaration): ts.Node {
    const { analysis } = this.context;
    const chain = new Set([declaration]);
    for (const each of chain) {
      const initializer = initializerOf(each);
      const isRetyped = (each as ts.VariableDeclaration).type || ts.getJSDocType(each) || findTag([each], 'returnType');
      const original =
        initializer && !isRetyped && !analysis.isReassigned(each) && declarationOf(analysis, initializer);
      if (original && !analysis.isReassigned(original)) chain.add(original);
    }
    return [...chain][chain.size - 1];
  }

  /** `const abs = Math.abs` must not leave a UDF on `Math.abs`, nor a retyped alias on its original. */
  private separate(declaration: ts.Node): void {
    const initializer = initializerOf(declaration);
    if (!initializer || isFunctionCode(bare(initializer)) || ts.isCallExpression(bare(initializer))) return;
    this.context.additionsTo(declaration.getSourceFile())?.makeDistinct(initializer);
  }

  private isForeign({ declarations }: ExportedFunction): boolean {
    const home = declarations[declarations.length - 1].getSourceFile();
    return home.isDeclarationFile || this.context.program.isSourceFileFromExternalLibrary(home);
  }
}

/** The comment on `export { a, b } from` speaks for each of them. */
function withExportStatement(node: ts.Node): ts.Node[] {
  return ts.isExportSpecifier(node) ? [node, node.parent.parent] : [node];
}

function reassignment(name: string, node: ts.Node): Reason {
  return { code: 'unknown-call', because: `${name} is reassigned`, node, hint: 'declare it with const' };
}
