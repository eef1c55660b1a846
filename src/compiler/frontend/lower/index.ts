/**
 * Lowering walks the function's syntax as an interpreter would, inlining what it calls, and records what it does. It
 * needs no types. What it can't record becomes an `unsupported` statement, a reason to fall back only if it is reached.
 */
import type { ts } from 'ts-morph';
import type { Layout } from '../../../abi/format.js';
import { binder, type Program, type Value } from '../../hir/nodes.js';
import type { Column } from '../../hir/op.js';
import { NUMBER } from '../../hir/types.js';
import { ArgumentReader } from './arguments.js';
import { callValue } from './calls.js';
import type { Captures } from './captures.js';
import type { Lowering } from './context.js';
import { callClosure } from './functions.js';
import { valueOfBinding } from './outer.js';
import type { Premises } from './premises.js';
import { ResultWriter } from './result.js';
import type { Closure } from './statics.js';

export interface Lowered {
  readonly program: Program;
  readonly args: readonly Layout[];
  readonly result: Layout;
  /** In the order of a SIMD kernel's pointers. */
  readonly columns: readonly Column[];
  readonly captures: Captures;
  readonly premises: Premises;
  /** The function's own code, if it is one function. */
  readonly node: ts.FunctionLikeDeclaration | undefined;
  readonly keptCalls: Lowering['keptCalls'];
}

function calleeOf(cx: Lowering): Value {
  const { target, file } = cx.request;
  if (target.kind === 'closure') return cx.token({ kind: 'closure', node: target.node, frame: undefined });
  return valueOfBinding(cx, cx.program.exported(file, target.name));
}

export function lower(cx: Lowering): Lowered {
  const { parameters, returns } = cx.request;
  const row = binder('row', NUMBER);
  const reader = new ArgumentReader(cx, row);
  const writer = new ResultWriter(cx, cx.choices.plainResult ? undefined : returns);
  const layouts: Layout[] = [];
  let closure: Closure | undefined;

  const body = cx.nested(() =>
    cx.repeated(() => {
      const callee = calleeOf(cx);
      if (parameters.some((parameter) => parameter.rest))
        cx.unsupported('unsupported-syntax', 'it has a rest parameter');
      const args = parameters.map((parameter, position) => {
        const [value, layout] = reader.read(parameter, position);
        layouts.push(layout);
        return value;
      });
      const sink = (result: Value): void => writer.write(row, result);
      const meaning = cx.provenance.meaningOf(callee);
      closure = meaning?.kind === 'closure' ? meaning : undefined;
      if (closure) callClosure(cx, closure, args, { sink, padded: parameters.some((parameter) => parameter.optional) });
      else sink(callValue(cx, callee, args));
    }),
  );
  if (cx.replaysUnseenCode) cx.premises.assume(closure && cx.program.effectsOf(closure.node));
  return {
    program: [...cx.setup, { kind: 'rows', row, body, source: cx.request.target.node }],
    args: layouts,
    result: writer.layout,
    columns: [...writer.columns, ...reader.columns],
    captures: cx.captures,
    premises: cx.premises,
    node: closure?.node,
    keptCalls: cx.keptCalls,
  };
}
