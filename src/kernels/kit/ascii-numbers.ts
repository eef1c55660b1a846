/** Numbers from spans. Plain decimals are read here, and anything else by the engine. */
import * as layout from '../primitives/loops/spans.js';
import type { AsciiText } from './ascii-text.js';

const { startOf, lengthOf } = layout;

/** A double holds this many digits and their power of ten exactly, so the quotient is rounded as parsing would round it. */
const MAX_DIGITS = 15;
const [PLUS, MINUS, POINT, ZERO] = ['+', '-', '.', '0'].map((character) => character.charCodeAt(0));
const [LOWER_CASE, EXPONENT, HEXADECIMAL] = [' ', 'e', 'x'].map((character) => character.charCodeAt(0));

/** What may follow the digits: nothing, for `Number`; or what `parseFloat` or `parseInt` stops at. */
const Syntax = { Whole: 0, Float: 1, Integer: 2 } as const;

/** NaN unless it is a span that starts with a plain decimal. */
function plainDecimal({ bytes }: AsciiText, span: unknown, syntax: number): number {
  if (typeof span !== 'number' || span === 0) return Number.NaN;
  const start = startOf(span);
  const end = start + lengthOf(span);
  let at = bytes[start] === MINUS || bytes[start] === PLUS ? start + 1 : start;
  let value = 0;
  let scale = 1;
  let digits = 0;
  for (let inFraction = false; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 < 10) {
      value = value * 10 + digit;
      if (inFraction) scale *= 10;
      digits++;
    } else if (bytes[at] === POINT && !inFraction && syntax !== Syntax.Integer) inFraction = true;
    else break;
  }
  const next = bytes[at] | LOWER_CASE;
  const goesOn = at < end && (syntax === Syntax.Whole || next === EXPONENT || next === HEXADECIMAL);
  if (goesOn || digits === 0 || digits > MAX_DIGITS) return Number.NaN;
  return bytes[start] === MINUS ? -(value / scale) : value / scale;
}

export function numberOfSpan(text: AsciiText, span: unknown): number {
  const plain = plainDecimal(text, span, Syntax.Whole);
  return Number.isNaN(plain) ? Number(text.toValue(span)) : plain;
}

export function parseFloatOfSpan(text: AsciiText, span: unknown): number {
  const plain = plainDecimal(text, span, Syntax.Float);
  return Number.isNaN(plain) ? Number.parseFloat(text.toValue(span) as string) : plain;
}

export function parseIntOfSpan(text: AsciiText, span: unknown, radix?: number): number {
  const plain = radix === undefined || radix === 10 ? plainDecimal(text, span, Syntax.Integer) : Number.NaN;
  return Number.isNaN(plain) ? Number.parseInt(text.toValue(span) as string, radix) : plain;
}
