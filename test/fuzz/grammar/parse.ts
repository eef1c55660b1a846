import { memo } from '../../../src/common/memo.js';
import type { Sort } from './rules.js';

const TOKEN = /#([&^]?)([a-z]+)|@(\w+)(?:([:=])([a-z]+)(!?))?/g;
const parsed = new Map<string, ReturnType<typeof parse>>();

export function parseRule(text: string) {
  return memo(parsed, text, () => parse(text));
}

function parse(text: string) {
  let end = 0;
  const tokens = [...text.matchAll(TOKEN)].map((match) => {
    const [token, access, hole, alias, reach, sort, mutable] = match;
    const before = text.slice(end, match.index);
    end = match.index + token.length;
    const range = reach === ':' ? rangeOf(text, match.index) : undefined;
    return { before, at: match.index, access, hole, alias, sort: sort as Sort, mutable: mutable === '!', range };
  });
  return {
    tokens,
    tail: text.slice(end),
    isFunction: /=>|\bfunction\b/.test(text),
    isLoop: /^(\{ let \S+ = 0; |@\S+ )?(for|while|do)\b/.test(text),
    repeats: /=>|\b(for|while|function)\b/.test(text),
  };
}

/** Where the variable declared at `at` may be used: in the body after its parentheses, or in the rest of its block. */
function rangeOf(text: string, at: number): { from: number; to: number } {
  let close = endOf(text, at, '');
  while (close < text.length && text[close] !== ')') close = endOf(text, close + 1, '');
  if (close < text.length) return { from: close, to: endOf(text, close + 1, ',;}') };
  return { from: text.indexOf(';', at), to: endOf(text, at, '') };
}

/** The bracket that closes around `start`, or the first of `stops` outside any further brackets. */
function endOf(text: string, start: number, stops: string): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if ('([{'.includes(text[at])) depth++;
    if (')]}'.includes(text[at])) depth--;
    if (depth < 0 || (depth === 0 && stops.includes(text[at]))) return at;
  }
  return text.length;
}
