/** Arrays of spans. Like the methods of `AsciiText`, each of these means what its namesake does, or throws. */
import * as layout from '../primitives/loops/spans.js';
import type { Span } from './ascii-buffer.js';
import type { AsciiText, Matcher } from './ascii-text.js';

const { spanAt, startOf, lengthOf } = layout;

/** An array that is pushed to gets room for 17 at once, so parts are collected here first. */
const found = new Int32Array(lengthOf(-1) + 2);

function firstFound(count: number): Span[] {
  const parts = new Array<Span>(count);
  for (let i = 0; i < count; i++) parts[i] = found[i];
  return parts;
}

export function splitSpan(text: AsciiText, span: Span, separator: Span, limit?: number): Span[] {
  const start = startOf(span);
  let count = 0;
  if (separator === 0) for (; count < lengthOf(span); count++) found[count] = spanAt(start + count, 1);
  else {
    let done = 0;
    for (let at = text.indexOf(span, separator); at >= 0; at = text.indexOf(span, separator, done)) {
      found[count++] = spanAt(start + done, at - done);
      done = at + lengthOf(separator);
    }
    found[count++] = spanAt(start + done, lengthOf(span) - done);
  }
  return firstFound(limit === undefined ? count : Math.min(count, limit >>> 0));
}

/** `split` by a pattern that has no groups. */
export function splitAtMatches({ bytes, marks }: AsciiText, span: Span, matcher: Matcher): Span[] {
  const start = startOf(span);
  const end = start + lengthOf(span);
  if (span === 0) return matcher(bytes, start, end, start) ? [] : [0];
  let count = 0;
  let done = start;
  for (let from = start; from < end && matcher(bytes, start, end, from) && marks[0] < end; ) {
    // An empty match right after a separator separates nothing.
    if (marks[1] === done) from++;
    else {
      found[count++] = spanAt(done, marks[0] - done);
      from = done = marks[1];
    }
  }
  found[count++] = spanAt(done, end - done);
  return firstFound(count);
}

/** `match` with the flag `g`. */
export function listMatches({ bytes, marks }: AsciiText, span: Span, matcher: Matcher): Span[] | null {
  const start = startOf(span);
  const end = start + lengthOf(span);
  let count = 0;
  for (let from = start; from <= end && matcher(bytes, start, end, from); from = Math.max(marks[1], marks[0] + 1)) {
    found[count++] = spanAt(marks[0], marks[1] - marks[0]);
  }
  return count > 0 ? firstFound(count) : null;
}

export function joinSpans(text: AsciiText, items: readonly unknown[], separator = text.from<never>(',')): Span {
  let result = 0;
  for (let i = 0; i < items.length; i++) {
    result = text.concat(i > 0 ? text.concat(result, separator) : 0, text.coerce(items[i] ?? 0));
  }
  return result;
}

export function sortSpans(text: AsciiText, items: unknown[]): unknown[] {
  return items.sort((left, right) => text.compare(text.expect(left), text.expect(right)));
}

export function indexOfSpan(text: AsciiText, items: readonly unknown[], sought: Span): number {
  for (let i = 0; i < items.length; i++) if (text.equals(items[i], sought)) return i;
  return -1;
}
