import type { Instruction } from '../nodes.js';
import type { Op } from '../op.js';
import type { OpEffects, Result, Use } from '../op-effects.js';
import {
  type AllocationSite,
  BOOLEAN,
  is,
  join,
  Kind,
  NULL,
  NUMBER,
  NUMERIC,
  restrict,
  STRING,
  type Type,
  typeOf,
  UNDEFINED,
} from '../types.js';
import {
  allocate,
  always,
  anyData,
  type Builtin,
  type BuiltinOp,
  COMPUTES,
  CONVERTS,
  construction,
  globalFunction,
  innerOf,
  method,
  PRINTS,
  siteOf,
  untyped,
  words,
} from './rules.js';

/** A regular expression literal. `RegExp(...)` with its text would be parsed again for every row. */
export function regExpLiteral(text: string): Op {
  const flags = text.slice(text.lastIndexOf('/') + 1);
  return {
    name: 'regExp',
    detail: text,
    type: (_, at) => regExpType(at, flags),
  };
}

function regExpType(at: Instruction, flags: string): Type {
  const site = siteOf(at, Kind.RegExp);
  site.stateful = /[gy]/.test(flags);
  // Even `replace` starts a sticky one from its `lastIndex`.
  if (flags.includes('y')) readsState(site.type);
  return site.type;
}

function constructedType(args: readonly Type[], at: Instruction): Type {
  const [pattern, flags] = args;
  if (!flags) return pattern && !is(pattern, Kind.String) ? sticky(at) : regExpType(at, '');
  return is(flags, Kind.String) && flags.labels ? regExpType(at, flags.labels.join('')) : sticky(at);
}

const sticky = (at: Instruction): Type => regExpType(at, 'y');

export function readsState(type: Type): void {
  for (const site of restrict(type, Kind.RegExp).sites) {
    site.stateRead = true;
    if (site.stateful) site.written = true;
  }
}

/** Whether it is a regular expression whose `lastIndex` converts without running code or throwing. */
const isPlainPattern = (type: Type): boolean =>
  is(type, Kind.RegExp) && type.sites.every((site) => site.captured || is(site.elements, NUMERIC));

/** Any use of a regular expression may move its `lastIndex`, which matters if something reads it. */
const writesState = (args: readonly Type[]): AllocationSite[] =>
  args.flatMap((arg) => arg.sites.filter((site) => site.stateful && site.stateRead));

/** An array of strings that also has `index`, `groups` and the like. */
const matchType = (at: Instruction): Type => join(anyData(at, Kind.Array), NULL);

const TEXT = Kind.String;
const isText = ([self, ...args]: readonly Type[]): boolean =>
  is(self, TEXT) && args.every((arg) => is(arg, TEXT | NUMERIC));

/** Can't throw when all of its operands are plain. */
function total(name: string, type: Type, folds: boolean): BuiltinOp {
  const original = Reflect.get(String.prototype, name) as (...args: unknown[]) => unknown;
  const fold = (self: unknown, ...args: unknown[]): unknown =>
    typeof self === 'string' ? original.apply(self, args) : {};
  return method(name, TEXT, COMPUTES, always(type), {
    throws: (args) => !isText(args),
    fold: folds ? fold : undefined,
  });
}

const matching = (use: Use, result: Result): OpEffects => ({
  uses: ['read', use],
  rest: 'converted',
  returns: [result],
});

const REPLACES: OpEffects = { uses: ['read', 'pattern', 'replacer'] };

function searching(name: string, effects: OpEffects, type: Op['type']): BuiltinOp {
  const throws = ([self, ...args]: readonly Type[]): boolean =>
    name === 'replaceAll' || !is(self, TEXT) || !args.every((arg) => isPlainPattern(arg) || (is(arg, TEXT) && plain));
  // `match` and `search` turn a string into a pattern, which may be invalid.
  const plain = name === 'replace' || name === 'split';
  return method(name, TEXT, effects, type, {
    writes: writesState,
    throws,
    inline: effects === REPLACES ? 'replace' : undefined,
  });
}

/** `replace` with a function, which gets the match, the groups, the offset, the string and the named groups. */
export function replaceWith(name: string): Op {
  const parameters: Op['parameters'] = (_, at) =>
    (at.region?.parameters ?? []).map((__, position) =>
      position === 0 ? STRING : anyData(at, TEXT | Kind.Undefined | Kind.Number | Kind.Object),
    );
  return method(name, TEXT, REPLACES, always(STRING), { writes: writesState, parameters });
}

const stateful = (name: string, result: Result, type: (at: Instruction) => Type): BuiltinOp =>
  method(
    name,
    Kind.RegExp,
    { ...COMPUTES, special: 'movesLastIndex', returns: [result] },
    ([self], at) => {
      readsState(self);
      return type(at);
    },
    { writes: writesState, throws: ([self, ...args]) => !isPlainPattern(self) || !isText([STRING, ...args]) },
  );

export const FORMATTERS = words('NumberFormat DateTimeFormat Collator PluralRules ListFormat RelativeTimeFormat');
const MAKES_FORMATTER: OpEffects = { rest: 'serialized', returns: ['native'] };
const FORMATS: OpEffects = { ...COMPUTES, special: 'formatsNow' };

export const STRINGS: readonly Builtin[] = [
  ...words('charAt substring substr trim trimStart trimEnd trimLeft trimRight').map((name) =>
    total(name, STRING, true),
  ),
  // These follow the engine's version of Unicode.
  ...words('toLowerCase toUpperCase').map((name) => total(name, STRING, false)),
  ...words('startsWith endsWith').map((name) => total(name, BOOLEAN, true)),
  total('charCodeAt', NUMBER, true),
  total('codePointAt', join(NUMBER, UNDEFINED), true),
  ...words('repeat padStart padEnd normalize toLocaleLowerCase toLocaleUpperCase toWellFormed').map((name) =>
    method(name, TEXT, COMPUTES, always(STRING)),
  ),
  method('isWellFormed', TEXT, COMPUTES, always(BOOLEAN)),
  method('localeCompare', TEXT, PRINTS, always(NUMBER)),
  searching('replace', REPLACES, always(STRING)),
  searching('replaceAll', REPLACES, always(STRING)),
  searching('search', matching('delegate', 'primitive'), always(NUMBER)),
  searching('match', matching('pattern', 'data'), (_, at) => matchType(at)),
  searching('split', matching('delegate', 'native'), ([, separator], at) =>
    // A group that took no part in the match is undefined.
    allocate(at, Kind.Array, !separator || is(separator, TEXT) ? STRING : join(STRING, UNDEFINED)),
  ),
  method('matchAll', TEXT, matching('pattern', 'dataIterator'), (_, at) =>
    allocate(at, Kind.Iterator, anyData(innerOf(at, Kind.Iterator), Kind.Array)),
  ),
  stateful('test', 'primitive', () => BOOLEAN),
  stateful('exec', 'data', matchType),
  construction('RegExp', { ...CONVERTS, special: 'makesRegExp', returns: ['gathered'] }, constructedType),

  globalFunction('String', { uses: ['converted'] }, always(STRING), { fold: String }),
  globalFunction('String.fromCharCode', CONVERTS, always(STRING), { fold: String.fromCharCode }),
  ...words(
    'String.fromCodePoint encodeURIComponent decodeURIComponent encodeURI decodeURI btoa atob escape unescape',
  ).map((path) => globalFunction(path, CONVERTS, always(STRING), { throws: true })),
  ...untyped('String.raw', CONVERTS),
  globalFunction('JSON.stringify', { special: 'stringify' }, always(typeOf(TEXT | Kind.Undefined))),
  globalFunction(
    'JSON.parse',
    { uses: ['converted'], special: 'parse', returns: ['gathered'] },
    (_, at) => anyData(at, TEXT | NUMERIC | Kind.Array | Kind.Object),
    { throws: true },
  ),

  ...FORMATTERS.map((name) => construction(`Intl.${name}`, MAKES_FORMATTER, (_, at) => allocate(at, Kind.Formatter))),
  method('format', Kind.Formatter, FORMATS, always(STRING)),
  method('select', Kind.Formatter, COMPUTES, always(STRING)),
  method('compare', Kind.Formatter, COMPUTES, always(NUMBER)),
  method('formatToParts', Kind.Formatter, { ...FORMATS, returns: ['data'] }, (_, at) => anyData(at, Kind.Array)),
  ...untyped('Intl.Segmenter Intl.DisplayNames Intl.Locale Intl.getCanonicalLocales', MAKES_FORMATTER),
  ...untyped('.selectRange .formatRange .of', COMPUTES),
  ...untyped('.resolvedOptions .segment', { ...COMPUTES, returns: ['data'] }),
];
