/** Arrays of spans. Like the methods of `AsciiText`, each of these means what its namesake does, or throws. */
import * as layout from '../primitives/loops/spans.js';
import type { Span } from './ascii-buffer.js';
import type { AsciiText, Matcher } from './ascii-text.js';

const { spanAt, startOf, lengthOf } = layout;

export function splitSpan(text: AsciiText, span: Span, separator: Span, limit = -1): Span[] {
  const parts: Span[] = [];
  const start = startOf(span);
  if (separator === 0) for (let i = 0; i < lengthOf(span); i++) parts.push(spanAt(start + i, 1));
  else {
    let done = 0;
    for (let at = text.indexOf(span, separator); at >= 0; at = text.indexOf(span, separator, done)) {
      parts.push(spanAt(start + done, at - done));
      done = at + lengthOf(separator);
    }
    parts.push(spanAt(start + done, lengthOf(span) - done));
  }
  return parts.length > limit >>> 0 ? parts.slice(0, limit >>> 0) : parts;
}

/** `split` by a pattern that has no groups. */
export function splitAtMatches({ bytes, marks }: AsciiText, span: Span, matcher: Matcher): Span[] {
  const start = startOf(span);
  const end = start + lengthOf(span);
  if (span === 0) return matcher(bytes, start, end, start) ? [] : [0];
  const parts: Span[] = [];
  let done = start;
  for (let from = start; from < end && matcher(bytes, start, end, from) && marks[0] < end; ) {
    // An empty match right after a separator separates nothing.
    if (marks[1] === done) from++;
    else {
      parts.push(spanAt(done, marks[0] - done));
      from = done = marks[1];
    }
  }
  parts.push(spanAt(done, end - done));
  return parts;
}

/** `match` with the flag `g`. */
export function listMatches({ bytes, marks }: AsciiText, span: Span, matcher: Matcher): Span[] | null {
  const start = startOf(span);
  const end = start + lengthOf(span);
  const found: Span[] = [];
  for (let from = start; from <= end && matcher(bytes, start, end, from); from = Math.max(marks[1], marks[0] + 1)) {
    found.push(spanAt(marks[0], marks[1] - marks[0]));
  }
  return found.length > 0 ? found : null;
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
