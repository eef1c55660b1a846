/** A replacement that depends on the match, as a region with no parameters that reads the groups for itself. */

import { Builder } from '../../hir/builder.js';
import { matchIndex, replacement } from '../../hir/builtins/matchers.js';
import { add, isNullish, select } from '../../hir/builtins/operators.js';
import { constant, type Instruction, type Region, type Value } from '../../hir/nodes.js';
import { STRING } from '../../hir/types.js';
import { freeValues, replaceUses } from '../../hir/walk.js';
import { groupOf, type Match } from './matches.js';

/** Whether a `replace` is given a function, or a text in which `$` may start a pattern such as `$1`. */
export const isComputed = ({ region, args }: Instruction): boolean =>
  region !== undefined || args[2]?.type.labels?.some((label) => label.includes('$')) === true;

/** Undefined where a matcher can't tell what it needs. */
export function replacerOf(call: Instruction, match: Match): Region | undefined {
  if (match.pattern.groups.some((group) => group.inLookahead)) return undefined;
  const builder = new Builder(call.source);
  const [text, , template] = call.args;
  if (call.region) {
    if (!bindParameters(call.region, text, match, builder)) return undefined;
  } else {
    const value = template.kind === 'constant' && expand(template.literal as string, match, builder);
    if (!value) return undefined;
    builder.add({ kind: 'return', args: [value] });
  }
  const last = builder.block.at(-1);
  if (last?.kind === 'return') {
    builder.block.pop();
    builder.add({ kind: 'return', args: [builder.op(replacement, last.args[0])] });
  }
  return { parameters: [], body: builder.block, returns: STRING };
}

/** The parameters are the groups, the offset and the text. False if the function takes the named groups too. */
function bindParameters({ parameters, body }: Region, text: Value, match: Match, builder: Builder): boolean {
  const { length } = match.pattern.groups;
  const used = freeValues(body);
  if (text.type.kinds !== STRING.kinds || parameters.slice(length + 2).some((each) => used.has(each))) return false;
  const argumentAt = (position: number): Value =>
    position < length ? groupOf(match, position, builder) : position === length ? builder.op(matchIndex) : text;
  replaceUses(
    body,
    new Map(parameters.flatMap((each, position) => (used.has(each) ? [[each, argumentAt(position)]] : []))),
  );
  builder.block.push(...body);
  return true;
}

/** The text of a template. Undefined if it has a pattern other than `$$`, `$&` and `$1` to `$9` of groups that exist. */
function expand(template: string, match: Match, builder: Builder): Value | undefined {
  let text: Value = constant('');
  for (const [piece, pattern] of template.matchAll(/\$([$&`'<]|\d+)|[^$]+|\$/g)) {
    let part: Value = constant(pattern === '$' ? '$' : piece);
    if (pattern !== undefined && pattern !== '$') {
      const index = pattern === '&' ? 0 : /^[1-9]$/.test(pattern) ? Number(pattern) : Infinity;
      if (index >= match.pattern.groups.length) return undefined;
      part = groupOf(match, index, builder);
      if (match.pattern.groups[index].optional) part = builder.op(select, builder.op(isNullish, part), '', part);
    }
    text = builder.op(add, text, part);
  }
  return text;
}
