/** What takes the place of constant regular expressions in a kernel on ASCII bytes. */
import type { AsciiText } from '../../kernels/kit/ascii-text.js';
import type { Kit } from '../../kernels/kit.js';
import { joined, js, raw, tight } from '../emit/code.js';
import { BOOLEAN, join, Kind, NULL, NUMBER, Site, STRING, type Type, typeOf, UNDEFINED } from '../ir/types.js';
import { emitMatcher } from '../regex/matcher.js';
import type { Pattern } from '../regex/pattern.js';
import { allocate, always, callsKit, type Op } from './op.js';

/** What the kernel calls its `AsciiText`. */
export const ASCII = 'ascii';

export const callsAscii =
  (name: keyof AsciiText): Op['js'] =>
  (args, context, at) =>
    tight`${raw(ASCII)}.${raw(name)}(${joined(at.region ? [...args, context.callback(at)] : args)})`;

/** For the kit's functions that take the `AsciiText` first. */
export const callsKitOnAscii =
  (name: keyof Kit): Op['js'] =>
  (args, ...rest) =>
    callsKit(name)([raw(ASCII), ...args], ...rest);

/** `recorded` may gain groups until the kernel is written. */
export const matcher = (pattern: Pattern, recorded: ReadonlySet<number>): Op => ({
  name: 'matcher',
  type: always(typeOf(Kind.Foreign)),
  js: () => emitMatcher(pattern, recorded, raw(ASCII)),
});

/** All matchers write to the same marks, so their uses keep their order. */
const MARKS = [new Site(Kind.TypedArray)];

const usingMarks = (name: keyof AsciiText, type: Type): Op => ({
  name: `${ASCII}.${name}`,
  type: always(type),
  js: callsAscii(name),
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
  name: `${ASCII}.split`,
  type: (_, at) => allocate(at, Kind.Array, STRING),
  js: callsKitOnAscii('splitAtMatches'),
};
export const listMatches: Op = {
  ...split,
  name: `${ASCII}.listMatches`,
  type: (args, at) => join(split.type(args, at), NULL),
  js: callsKitOnAscii('listMatches'),
};
/** True where `exec` gives an array. */
export const exec: Op = {
  ...usingMarks('test', join(BOOLEAN, NULL)),
  js: (...args) => js`${test.js(...args)} || null`,
};
/** The same, but it doesn't convert a text that is no string. */
export const match: Op = { ...exec, name: `${ASCII}.match` };

// These tell of the match just made, and give anything if there was none.
export const matchIndex = usingMarks('matchIndex', NUMBER);
export const group = usingMarks('group', STRING);
export const optionalGroup = usingMarks('optionalGroup', join(STRING, UNDEFINED));

/** What the region of a replacement returns: its operand as text. */
export const replacement: Op = { name: `${ASCII}.replacement`, type: always(STRING), js: ([text]) => text };
