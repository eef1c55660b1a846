/** What takes the place of constant regular expressions in a kernel on ASCII bytes. */
import type { AsciiText } from '../../../kernels/kit/ascii-text.js';
import type { Kit } from '../../../kernels/kit/index.js';
import type { Callee, Op, SpanOperation } from '../op.js';
import type { Pattern } from '../regex/pattern.js';
import { AllocationSite, BOOLEAN, join, Kind, NULL, NUMBER, STRING, type Type, typeOf, UNDEFINED } from '../types.js';
import { allocate, always } from './rules.js';

export const callsAscii = (name: keyof AsciiText): Callee => ({ kind: 'ascii', name });

/** For the kit's functions that take the `AsciiText` first. */
export const callsKitOnAscii = (name: keyof Kit): Callee => ({ kind: 'kitWithAscii', name });

export const onSpans = (name: SpanOperation): Callee => ({ kind: 'span', name });

export const matcher = (parsed: Pattern, recorded: ReadonlySet<number>): Op => ({
  name: 'matcher',
  type: always(typeOf(Kind.Foreign)),
  pattern: { parsed, recorded },
});

/** All matchers write to the same marks, so their uses keep their order. */
const MARKS = [new AllocationSite(Kind.TypedArray)];

const usingMarks = (name: keyof AsciiText, type: Type): Op => ({
  name: `ascii.${name}`,
  type: always(type),
  callee: callsAscii(name),
  throws: true,
  touches: () => MARKS,
});

// These take a text and a matcher.
export const test = usingMarks('test', BOOLEAN);
export const search = usingMarks('search', NUMBER);
export const replaceMatch = usingMarks('replaceMatch', STRING);
export const replaceMatches = usingMarks('replaceMatches', STRING);
export const split: Op = {
  ...test,
  name: 'ascii.split',
  type: (_, at) => allocate(at, Kind.Array, STRING),
  callee: callsKitOnAscii('splitAtMatches'),
};
export const listMatches: Op = {
  ...split,
  name: 'ascii.listMatches',
  type: (args, at) => join(split.type(args, at), NULL),
  callee: callsKitOnAscii('listMatches'),
};
/** True where `exec` gives an array. */
export const exec: Op = {
  ...usingMarks('test', join(BOOLEAN, NULL)),
  callee: onSpans('exec'),
};
/** The same, but it doesn't convert a text that is no string. */
export const match: Op = { ...exec, name: 'ascii.match' };

// These tell of the match just made, and give anything if there was none.
export const matchIndex = usingMarks('matchIndex', NUMBER);
export const group = usingMarks('group', STRING);
export const optionalGroup = usingMarks('optionalGroup', join(STRING, UNDEFINED));

/** What the region of a replacement returns: its operand as text. */
export const replacement: Op = { name: 'ascii.replacement', type: always(STRING), callee: onSpans('itself') };
