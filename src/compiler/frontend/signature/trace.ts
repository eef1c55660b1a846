/** Follows a value back through names, conditionals and factories to the code that it comes from. */
import { ts } from 'ts-morph';
import type { Binding, ProgramAnalysis } from '../binding/program.js';
import { findOwn, isFunctionValue, isWrapper, unwrap } from '../binding/syntax.js';

export type FunctionCode = (ts.FunctionDeclaration | ts.FunctionExpression | ts.ArrowFunction) & {
  readonly body: ts.ConciseBody;
};

/** A `return` with a value, the body of a concise arrow, or in a generator a `yield`. */
export interface Exit {
  readonly node: ts.Node;
  readonly value: ts.Expression;
}

const MAX_FACTORY_DEPTH = 8;

export function isFunctionCode(node: ts.Node): node is FunctionCode {
  return isFunctionValue(node) || (ts.isFunctionDeclaration(node) && !!node.body);
}

export function exitsOf(code: FunctionCode): Exit[] {
  if (!ts.isBlock(code.body)) return [{ node: code.body, value: code.body }];
  const isExit = (node: ts.Node): node is ts.ReturnStatement | ts.YieldExpression =>
    code.asteriskToken ? ts.isYieldExpression(node) && !node.asteriskToken : ts.isReturnStatement(node);
  return findOwn(code.body, isExit)
    .flatMap((node) => (node.expression ? { node, value: node.expression } : []))
    .sort((a, b) => a.node.pos - b.node.pos);
}

/** Without parentheses and type assertions. */
export const bare = (node: ts.Node): ts.Node => (isWrapper(node) ? unwrap(node) : node);

/** The declaration that a name, or a member of a namespace, refers to. */
export function declarationOf(analysis: ProgramAnalysis, node: ts.Node): ts.Declaration | undefined {
  const bindingOf = (name: ts.Node): Binding | undefined => {
    if (ts.isIdentifier(name)) return analysis.resolve(name);
    if (!ts.isPropertyAccessExpression(name)) return undefined;
    const owner = bindingOf(name.expression);
    return owner?.kind === 'namespace' ? owner.member(name.name.text) : undefined;
  };
  const binding = bindingOf(node);
  return binding?.kind === 'declared' ? binding.declaration : undefined;
}

export function initializerOf(node: ts.Node): ts.Expression | undefined {
  if (ts.isExportAssignment(node)) return node.expression;
  return ts.isVariableDeclaration(node) ? node.initializer : undefined;
}

/** What `values` may be, seen through constants and conditionals. */
export function alternativesOf(analysis: ProgramAnalysis, values: readonly ts.Node[]): ts.Node[] {
  return follow(values, (node) => {
    const declaration = declarationOf(analysis, node);
    const isConstant = declaration && ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const;
    const initializer = isConstant ? initializerOf(declaration) : undefined;
    return initializer && [initializer];
  });
}

/** Traces functions, and remembers the way, along which their tags are written. */
export class FunctionTracer {
  private readonly way = new Set<ts.Node>();

  constructor(private readonly analysis: ProgramAnalysis) {}

  /** From the export inwards. */
  get visited(): ts.Node[] {
    return [...this.way];
  }

  /** The functions that `values` may be, and the expressions at which the trail is lost. */
  trace(values: readonly ts.Node[], calls: readonly ts.Node[] = []): ts.Node[] {
    return follow(values, (node) => {
      this.way.add(node);
      if (ts.isCallExpression(node) && !calls.includes(node) && calls.length < MAX_FACTORY_DEPTH) {
        const factories = this.trace([node.expression], [...calls, node]);
        if (!factories.every(isFunctionCode)) return undefined;
        return factories.flatMap(exitsOf).map(({ value }) => value);
      }
      const declaration = declarationOf(this.analysis, node);
      if (declaration) return this.analysis.isReassigned(declaration) ? undefined : [declaration];
      const initializer = initializerOf(node);
      return initializer && [initializer];
    });
  }
}

/** Replaces each node by what `step` leads to, until it leads nowhere. */
function follow(values: readonly ts.Node[], step: (node: ts.Node) => readonly ts.Node[] | undefined): ts.Node[] {
  const ends: ts.Node[] = [];
  const seen = new Set<ts.Node>();
  const pending = values.toReversed();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const node = bare(next);
    if (seen.has(node)) continue;
    seen.add(node);
    const sources = ts.isConditionalExpression(node) ? [node.whenTrue, node.whenFalse] : step(node);
    if (sources) pending.push(...sources.toReversed());
    else ends.push(node);
  }
  return ends;
}
