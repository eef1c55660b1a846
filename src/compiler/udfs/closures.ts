/** Compiles the closures that a factory returns, each where it is created. */
import { ts } from 'ts-morph';
import type { Signature } from '../frontend/signature/signature.js';
import { exitsOf, type FunctionCode, FunctionTracer, isFunctionCode } from '../frontend/signature/trace.js';
import { type Context, generate, plainCall } from './generate.js';
import type { Outcome } from './report.js';

export interface Factory {
  readonly name: string;
  readonly site: ts.Node;
  /** The functions whose `return`s give the closures. Empty if they can't be seen. */
  readonly makers: readonly FunctionCode[];
  /** The closures'. */
  readonly signature: Signature;
}

export class ClosureCompiler {
  /** Several exports may lead to one closure, which can carry only one signature. */
  private readonly compiled = new Map<ts.Node, { readonly signature: string; readonly outcome: Outcome }>();

  constructor(private readonly context: Context) {}

  compile(factory: Factory): Outcome[] {
    const { makers, site } = factory;
    const outcomes = makers.flatMap(exitsOf).flatMap(({ value }) => {
      const closures = new FunctionTracer(this.context.analysis).trace([value]).filter((end) => !this.isNullish(end));
      const isCompilable = (end: ts.Node): end is FunctionCode => isFunctionCode(end) && this.belongsTo(factory, end);
      return closures.every(isCompilable)
        ? closures.map((closure) => this.attach(factory, closure))
        : this.attach(factory, value);
    });
    return outcomes.length > 0 ? [...new Set(outcomes)] : [outOfReach(site)];
  }

  private isNullish(node: ts.Node): boolean {
    if (isFunctionCode(node)) return false;
    return (this.context.analysis.checkerOf(node).getTypeAtLocation(node).flags & NULLISH) !== 0;
  }

  /** A closure from elsewhere, such as the one inside a generic `memoize`, may serve others with other types. */
  private belongsTo({ makers, signature }: Factory, closure: FunctionCode): boolean {
    if (ts.isFunctionDeclaration(closure) && !ts.isBlock(closure.parent) && !ts.isSourceFile(closure.parent))
      return false;
    const earlier = this.compiled.get(closure);
    if (earlier) return earlier.signature === JSON.stringify(signature);
    if (ts.findAncestor(closure.parent, (node) => makers.includes(node as FunctionCode))) return true;
    const isGeneric = (node: ts.Node): boolean =>
      ts.isFunctionLike(node) && ts.getEffectiveTypeParameterDeclarations(node).length > 0;
    return !ts.findAncestor(closure, isGeneric) && this.context.additionsTo(closure.getSourceFile()) !== undefined;
  }

  /** `node` is a closure, or a returned expression whose function can't be told and so is only given its types. */
  private attach({ name, signature }: Factory, node: FunctionCode | ts.Expression): Outcome {
    const earlier = this.compiled.get(node);
    if (earlier) return earlier.outcome;
    const file = node.getSourceFile();
    const additions = this.context.additionsTo(file);
    if (!additions) return outOfReach(node);
    const job = { name, signature, file, additions };
    const { outcome, attachment } = isFunctionCode(node)
      ? generate(this.context, { ...job, target: { kind: 'closure', node } })
      : generate(this.context, {
          ...job,
          target: { kind: 'export', name, node },
          obstacle: {
            code: 'function-value',
            because: 'the function that it returns is made or chosen elsewhere',
            node,
            hint: 'return a function that is written inside the factory',
          },
        });
    if (!isFunctionCode(node)) additions.makeDistinct(node);
    additions.attachInPlace(node, attachment);
    this.compiled.set(node, { signature: JSON.stringify(signature), outcome });
    return outcome;
  }
}

const NULLISH = ts.TypeFlags.Null | ts.TypeFlags.Undefined;

function outOfReach(node: ts.Node): Outcome {
  return plainCall({
    code: 'function-value',
    because: 'its closures are made in code that is not compiled',
    node,
    hint: 'write the factory in a UDF file, or export a constant that holds the closure',
  });
}
