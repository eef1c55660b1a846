/** Replaces the uses of constant regular expressions by those of matchers, for the kernel on ASCII bytes. */

import { Builder } from '../../hir/builder.js';
import * as matchers from '../../hir/builtins/matchers.js';
import { type Instruction, type Program, rowsOf, type Value } from '../../hir/nodes.js';
import type { Op } from '../../hir/op.js';
import { parsePattern } from '../../hir/regex/parse.js';
import type { Pattern } from '../../hir/regex/pattern.js';
import { UseDefIndex } from '../../hir/use-def.js';
import { instructionsIn, sourceOf } from '../../hir/walk.js';
import { inferTypes } from '../../passes/infer-types.js';
import { type Match, splitMatches } from './matches.js';
import { isComputed, replacerOf } from './replacers.js';

interface Method {
  /** The position of the regular expression among the operands, and their number. */
  readonly position: number;
  readonly arity: number;
  /** What it becomes without and with the flag `g`. Absent where it throws or keeps state. */
  readonly once?: Op;
  readonly global?: Op;
}

const METHODS = new Map<string, Method>([
  ['.test', { position: 0, arity: 2, once: matchers.test }],
  ['.exec', { position: 0, arity: 2, once: matchers.exec }],
  ['.match', { position: 1, arity: 2, once: matchers.match, global: matchers.listMatches }],
  ['.split', { position: 1, arity: 2, once: matchers.split, global: matchers.split }],
  ['.search', { position: 1, arity: 2, once: matchers.search, global: matchers.search }],
  ['.replace', { position: 1, arity: 3, once: matchers.replaceMatch, global: matchers.replaceMatches }],
  ['.replaceAll', { position: 1, arity: 3, global: matchers.replaceMatches }],
]);

function patternOf(value: Value): Pattern | undefined {
  // One whose `lastIndex` matters counts as written.
  if (value.kind !== 'instruction' || value.site?.written) return undefined;
  const { op, args } = value;
  if (op.name === 'regExp') {
    const text = op.detail as string;
    return parsePattern(text.slice(1, text.lastIndexOf('/')), text.slice(text.lastIndexOf('/') + 1));
  }
  const texts = args.flatMap((arg) => (arg.kind === 'constant' && typeof arg.literal === 'string' ? arg.literal : []));
  const isConstant = op.name === 'new RegExp' && texts.length > 0 && texts.length === args.length;
  return isConstant ? parsePattern(texts[0], texts[1] ?? '') : undefined;
}

/**
 * Rewrites the calls that `isWanted` picks, where it can, and leaves the types current. False if the program is then
 * of no use, because it needs the array of a match.
 */
export function useMatchers(program: Program, isWanted: (call: Instruction) => boolean): boolean {
  const setup = new Builder(sourceOf(program));
  const matches = new Map<Value, Match>();
  const replaced = new Set<Instruction>();
  for (const call of instructionsIn(rowsOf(program).body).filter(isWanted)) {
    const method = METHODS.get(call.op.name);
    if (method?.arity !== call.args.length + (call.region ? 1 : 0)) continue;
    const regExp = call.args[method.position];
    const pattern = patternOf(regExp);
    const op = pattern?.global ? method.global : method.once;
    // `split` puts the groups among the parts.
    if (!pattern || !op || (op === matchers.split && pattern.groups.length > 1)) continue;

    const isMatch = op === matchers.exec || op === matchers.match;
    const recorded = new Set(isMatch || op === matchers.test ? [] : [0]);
    const [text, ...rest] = call.args.toSpliced(method.position, 1);
    const region = isComputed(call) ? replacerOf(call, { pattern, recorded }) : undefined;
    if (isComputed(call) && !region) continue;
    const matcher = setup.op(matchers.matcher(pattern, recorded));
    matcher.name = regExp.name ?? 'matcher';
    Object.assign(call, { op, args: region ? [text, matcher] : [text, matcher, ...rest], region });
    if (isMatch) matches.set(call, { pattern, recorded });
    replaced.add(regExp as Instruction);
  }
  if (replaced.size === 0) return true;
  program.splice(-1, 0, ...setup.block);
  const useDef = new UseDefIndex(program);
  for (const regExp of replaced) if (useDef.usersOf(regExp).length === 0) useDef.replace(regExp, []);
  if (!splitMatches(program, matches)) return false;
  inferTypes(program);
  return true;
}
