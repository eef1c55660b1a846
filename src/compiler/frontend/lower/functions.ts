/** Calling the user's functions: inlined, as a recursive region, or kept as a call. */
import { ts } from 'ts-morph';
import { arrayOf, slice } from '../../hir/builtins/arrays.js';
import { keptCall, recursion } from '../../hir/builtins/calls.js';
import { get, set } from '../../hir/builtins/objects.js';
import {
  binder,
  constant,
  type Label,
  type Region,
  unset,
  type Value,
  type Variable,
  variable,
} from '../../hir/nodes.js';
import { NEVER, PRIMITIVE } from '../../hir/types.js';
import { findOwn, hasModifier, parametersOf, unwrap } from '../binding/syntax.js';
import { lowerArguments } from './calls.js';
import { kindsOfType } from './captures.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { type Activation, Frame, type Sink } from './frame.js';
import { defineLocal, hoistVars } from './locals.js';
import { bindPattern, withDefault } from './patterns.js';
import { hoistFunctions, lowerStatement } from './statements.js';
import type { Closure } from './statics.js';

/** One by one, or as an array when there is a spread among them. */
export type Arguments = readonly Value[] | { readonly spread: Value };

/** Unwinds to the activation that turned out to call itself. */
class Recursed extends Error {
  constructor(readonly activation: Activation) {
    super();
  }
}

function argumentAt(cx: Lowering, args: Arguments, position: number): Value {
  return 'spread' in args ? cx.op(get, args.spread, position) : (args[position] ?? constant(undefined));
}

const functionName = (closure: Closure): string =>
  ts.getNameOfDeclaration(closure.declaration ?? closure.node)?.getText() ?? 'a function';

export interface CallOptions {
  readonly self?: Value;
  /** Takes the result where it is computed, so that the branches that return never have to merge it. */
  readonly sink?: Sink;
  /** The arguments may have been padded with undefined. */
  readonly padded?: boolean;
}

/** Gives the result, unless a sink took it. */
export function callClosure(cx: Lowering, closure: Closure, args: Arguments, options: CallOptions = {}): Value {
  const { node } = closure;
  const finish = (result: Value): Value => {
    options.sink?.(result);
    return result;
  };
  if (cx.choices.keptCalls.has(node) && !cx.initializing && !('spread' in args))
    return finish(keepCall(cx, closure, args));

  const functions = ('spread' in args ? [args.spread] : args).flatMap((arg) => cx.provenance.functionsIn(arg));
  const outer = cx.calls.findLast(
    (call) =>
      call.closure.node === node &&
      call.closure.frame === closure.frame &&
      functions.every((token) => call.functions.includes(token)),
  );
  if (outer?.again) return finish(cx.instruction(outer.again, fixedArguments(cx, node, args)));
  if (outer) throw new Recursed(outer);

  const { caller } = cx.inlined.get(node) ?? { caller: cx.calls.at(-1)?.closure.node };
  cx.inlined.set(node, {
    closure,
    caller,
    takesFunctions: functions.length > 0 || !!cx.inlined.get(node)?.takesFunctions,
  });
  if (cx.recursive.has(node)) return finish(callRecursive(cx, { closure, functions }, args));
  const activation = { closure, functions };
  const before = cx.block.at(-1);
  try {
    return inline(cx, activation, args, options);
  } catch (error) {
    if (!(error instanceof Recursed) || error.activation !== activation) throw error;
    cx.recursive.add(node);
    cx.block.length = before ? cx.block.lastIndexOf(before) + 1 : 0;
    return callClosure(cx, closure, args, options);
  }
}

function fixedArguments(cx: Lowering, node: ts.FunctionLikeDeclaration, args: Arguments): Value[] {
  const parameters = parametersOf(node);
  if (parameters.at(-1)?.dotDotDotToken) cx.unsupported('unsupported-syntax', 'it recurses with a rest parameter');
  return parameters.map((_, position) => argumentAt(cx, args, position));
}

function callRecursive(cx: Lowering, call: Activation, args: Arguments): Value {
  const operands = fixedArguments(cx, call.closure.node, args);
  const parameters = operands.map((operand) => cx.provenance.inherit(binder(undefined), operand));
  const region: Region = { name: functionName(call.closure), parameters, body: [], returns: NEVER };
  const { enter, again } = recursion(region);
  const build = (): void => {
    cx.add({ kind: 'return', args: [inline(cx, { ...call, again }, parameters, { padded: true })] });
  };
  cx.nested(() => cx.repeated(build), region.body);
  return cx.instruction(enter, operands, region);
}

function resultKinds(cx: Lowering, { node }: Closure): number | undefined {
  const checker = cx.program.checkerOf(node);
  const signature = checker.getSignatureFromDeclaration(node);
  return signature && kindsOfType(signature.getReturnType(), checker);
}

/** Whether a kernel can name the function, and hold what it returns. */
export const isKeepable = (cx: Lowering, closure: Closure): boolean =>
  !!closure.declaration && cx.captures.canReach(closure.declaration) && resultKinds(cx, closure) !== undefined;

function keepCall(cx: Lowering, closure: Closure, args: readonly Value[]): Value {
  const kinds = resultKinds(cx, closure) as number;
  const slot = cx.captures.slotOf(closure.declaration as ts.Declaration) as number;
  cx.premises.assume(cx.program.effectsOf(closure.node));
  // An object that turns out not to be plain data is used by the replay.
  if (kinds & ~PRIMITIVE) cx.replaysUnseenCode = true;
  cx.keptCalls.push({ name: functionName(closure), node: cx.source, callee: closure.node });
  return cx.instruction(keptCall(slot, functionName(closure), kinds), [...args]);
}

function inline(cx: Lowering, activation: Activation, args: Arguments, { self, sink, padded }: CallOptions): Value {
  const { closure } = activation;
  const { node } = closure;
  if (!node.body) return cx.unsupported('unknown-call', `it calls ${functionName(closure)}, which has no body`);
  if (node.asteriskToken || hasModifier(node, ts.ModifierFlags.Async)) {
    return cx.unsupported(
      'unsupported-syntax',
      `${functionName(closure)} is ${node.asteriskToken ? 'a generator' : 'async'}`,
      node,
    );
  }
  const caller = cx.frame;
  cx.frame = new Frame(node, closure.frame, self, padded || 'spread' in args ? undefined : args);
  cx.calls.push(activation);
  try {
    if (ts.isFunctionExpression(node) && node.name) defineLocal(cx, node, node.name.text, cx.token(closure));
    for (const [position, parameter] of parametersOf(node).entries()) {
      const value = parameter.dotDotDotToken ? restArguments(cx, args, position) : argumentAt(cx, args, position);
      cx.at(parameter, () => bindParameter(cx, parameter, withDefault(cx, value, parameter.initializer), self));
    }
    return ts.isBlock(node.body) ? lowerBody(cx, node.body, sink) : lowerResult(cx, node.body, sink);
  } finally {
    cx.calls.pop();
    cx.frame = caller;
  }
}

function bindParameter(cx: Lowering, parameter: ts.ParameterDeclaration, value: Value, self: Value | undefined): void {
  bindPattern(cx, parameter.name, value);
  if (!ts.isParameterPropertyDeclaration(parameter, parameter.parent)) return;
  if (self) cx.op(set, self, parameter.name.text, value);
  else cx.unsupported('unsupported-syntax', 'its constructor recurses');
}

const restArguments = (cx: Lowering, args: Arguments, from: number): Value =>
  'spread' in args ? cx.op(slice, args.spread, from) : cx.instruction(arrayOf, args.slice(from));

/** Lowers an expression that a function returns, handing the sink to its branches and to a helper that it calls. */
export function lowerResult(cx: Lowering, expression: ts.Expression | undefined, sink: Sink | undefined): Value {
  const node = expression && unwrap(expression);
  if (sink && node && ts.isConditionalExpression(node)) {
    cx.at(node, () =>
      cx.if(
        lowerExpression(cx, node.condition),
        () => lowerResult(cx, node.whenTrue, sink),
        () => lowerResult(cx, node.whenFalse, sink),
      ),
    );
    return unset();
  }
  if (sink && node && ts.isCallExpression(node) && ts.isIdentifier(node.expression) && !ts.isOptionalChain(node)) {
    const meaning = cx.provenance.meaningOf(lowerExpression(cx, node.expression));
    if (meaning?.kind === 'closure') {
      return cx.at(node, () => callClosure(cx, meaning, lowerArguments(cx, node.arguments), { sink }));
    }
  }
  const result = node ? lowerExpression(cx, node) : constant(undefined);
  sink?.(result);
  return result;
}

function lowerBody(cx: Lowering, body: ts.Block, sink: Sink | undefined): Value {
  hoistVars(cx, body);
  hoistFunctions(cx, body.statements);
  const last = body.statements.at(-1);
  const final = last && ts.isReturnStatement(last) ? last : undefined;
  const run = (into: Sink | undefined): Value => {
    for (const statement of body.statements) if (statement !== final) lowerStatement(cx, statement);
    return lowerResult(cx, final?.expression, into);
  };
  if (findOwn(body, ts.isReturnStatement).every((statement) => statement === final)) return run(sink);

  // A result from inside a loop is taken after it, which keeps what the sink does out of the loop.
  const result: Variable = variable('result');
  const deliver: Sink = sink ?? ((value) => cx.assign(result, value));
  cx.labelled('returned', (returned: Label) => {
    let leftLoop = false;
    cx.labelled('loopReturned', (loopReturned) => {
      (cx.frame as Frame).exits = {
        direct: { sink: deliver, label: returned },
        fromLoop: {
          label: loopReturned,
          sink: (value) => {
            leftLoop = true;
            cx.assign(result, value);
          },
        },
      };
      run(deliver);
      cx.break(returned);
    });
    if (leftLoop) sink?.(cx.read(result));
  });
  return sink ? unset() : cx.read(result);
}
