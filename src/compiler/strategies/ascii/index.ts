/**
 * Rewrites a scalar function to work on ASCII bytes. Each string that comes from an argument becomes a span, which is
 * a number, and each operation on one takes its byte form. Other strings stay as they are until they meet a span.
 */

import { Builder } from '../../hir/builder.js';
import { arrayOf, length } from '../../hir/builtins/arrays.js';
import { METHODS } from '../../hir/builtins/index.js';
import { callsAscii, replacement } from '../../hir/builtins/matchers.js';
import { toText } from '../../hir/builtins/operators.js';
import { canCloneProgram, cloneProgram } from '../../hir/clone.js';
import { Edits } from '../../hir/edits.js';
import { matchOp, type Program, rowsOf, type Statement, type Value } from '../../hir/nodes.js';
import type { Op } from '../../hir/op.js';
import { is, Kind, may, NULLISH, NUMERIC, PRIMITIVE, STRING } from '../../hir/types.js';
import { argsOf, rewriteStatements, sourceOf, statementsIn, valuesDefinedIn } from '../../hir/walk.js';
import { CARRIED, formOf, holdsValues, MATCHER_FORMS, type Role } from './forms.js';
import { useMatchers } from './regexes.js';
import { Spans } from './spans.js';

const conversion = (name: 'from' | 'toValue' | 'expect' | 'coerce'): Op => ({
  name: `ascii.${name}`,
  type: ([operand]) => (name === 'from' || name === 'toValue' ? operand : STRING),
  callee: callsAscii(name),
  throws: true,
});

/** In ASCII each character is one unit, so `for...of` over a string can count. */
function countCharacters(program: Program): void {
  const statements = statementsIn(rowsOf(program).body);
  const spans = new Spans(statements);
  const edits = new Edits(program);
  const { builder } = edits;
  for (const loop of statements) {
    if (loop.kind !== 'each' || !spans.has(loop.args[0]) || !is(loop.args[0].type, Kind.String)) continue;
    const [text] = loop.args;
    edits.replace(loop, () =>
      builder.for(0, builder.op(length, text), (index) => {
        edits.substitute(loop.item, builder.op(METHODS.get('.charAt') as Op, text, index));
        builder.block.push(...loop.body);
      }),
    );
  }
  edits.apply();
}

/** Undefined if the function reads no string, or does something to one that has no byte form. */
export function toAscii(original: Program): Program | undefined {
  if (!canCloneProgram(original)) return undefined;
  const program = cloneProgram(original);
  const rows = rowsOf(program);
  const fromText = new Spans(statementsIn(rows.body), ~NUMERIC);
  if (!useMatchers(program, ({ args }) => args.some(fromText.has))) return undefined;
  countCharacters(program);
  const spans = new Spans(statementsIn(rows.body));
  const perRow = valuesDefinedIn([rows]);
  const setup = new Builder(sourceOf(program));

  function accepts(role: Role | undefined, value: Value): boolean {
    if (role === undefined) return false;
    if (spans.isList(value)) return role === 'same' && is(value.type, Kind.Array | NULLISH);
    if (role === 'same' || role === 'key') return true;
    if (role === 'index') return is(value.type, Kind.Number | Kind.Undefined);
    const isAscii = value.type.labels?.every((label) => /^\p{ASCII}*$/u.test(label)) ?? true;
    return isAscii && is(value.type, role === 'text' ? PRIMITIVE : CARRIED);
  }

  /** What is the same for every row is converted once. */
  function convert(role: Role, value: Value, here: Builder): Value {
    if (role === 'same' || role === 'index') return value;
    if (role === 'key') return spans.has(value) ? here.op(conversion('toValue'), value) : value;
    const builder = perRow.has(value) ? here : setup;
    let span = value;
    if (!spans.has(value)) {
      const string = role === 'text' && !is(value.type, Kind.String) ? builder.op(toText, value) : value;
      span = may(string.type, Kind.String) ? builder.op(conversion('from'), string) : string;
    }
    if (role === 'any' || is(span.type, Kind.String)) return span;
    return here.op(conversion(role === 'text' ? 'coerce' : 'expect'), span);
  }

  /** Adds the conversions of its operands to `here`, and tells whether it could. */
  function rewrite(statement: Statement, here: Builder): boolean {
    const args = argsOf(statement);
    if (statement.kind === 'assign' && spans.has(statement.variable)) {
      if (!may(args[0].type, Kind.String)) return true;
      if (!accepts('any', args[0])) return false;
      args[0] = convert('any', args[0], here);
      return true;
    }
    if (statement.kind === 'assign' || statement.kind === 'if') return true;
    const isUsed = args.some(spans.isInvolved);
    if (statement.kind === 'each') return !isUsed || (spans.isList(args[0]) && accepts('same', args[0]));
    if (statement.kind === 'return') return !isUsed || matchOp(args[0], replacement) !== undefined;
    if (statement.kind !== 'instruction') return !isUsed;
    if (holdsValues(statement, 'load')) return is(statement.type, Kind.String | NULLISH);
    const needsForm =
      spans.isList(statement) || holdsValues(statement, 'store') || MATCHER_FORMS.has(statement.op.name);
    if (!isUsed && !needsForm) return true;

    const form = formOf(statement, spans.isList);
    if (!form || form.roles.slice(args.length).some((role) => role === 'string' || role === 'text')) return false;
    if (!args.every((arg, position) => accepts(form.roles[position], arg))) return false;
    statement.args = args.map((arg, position) => convert(form.roles[position], arg, here));
    if (form.callee) statement.op = { ...statement.op, callee: form.callee };
    return true;
  }

  /** The set-up has strings and no spans, so all that it can share with them is an empty array. */
  function isShared(statement: Statement): boolean {
    if ('variable' in statement) return spans.isInvolved(statement.variable);
    const operands = argsOf(statement);
    if (operands.some(spans.isList)) return true;
    return (
      statement.kind === 'instruction' && spans.isList(statement) && (statement.op !== arrayOf || operands.length > 0)
    );
  }

  if (spans.size === 0 || !spans.areDistinct() || statementsIn(program.slice(0, -1)).some(isShared)) return undefined;
  let fits = true;
  rewriteStatements(rows.body, (statement) => {
    const here = new Builder(sourceOf(program));
    fits &&= rewrite(statement, here);
    return [...here.block, statement];
  });
  return fits ? program.toSpliced(-1, 0, ...setup.block) : undefined;
}
