import type { Instruction } from '../nodes.js';
import type { Op } from '../op.js';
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
import { allocate, always, anyData, construction, globalFunction, innerOf, method, siteOf } from './rules.js';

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
function total(name: string, type: Type, folds: boolean): Op {
  const original = Reflect.get(String.prototype, name) as (...args: unknown[]) => unknown;
  const fold = (self: unknown, ...args: unknown[]): unknown =>
    typeof self === 'string' ? original.apply(self, args) : {};
  return method(name, TEXT, always(type), { throws: (args) => !isText(args), fold: folds ? fold : undefined });
}

function searching(name: string, type: Op['type']): Op {
  const throws = ([self, ...args]: readonly Type[]): boolean =>
    name === 'replaceAll' || !is(self, TEXT) || !args.every((arg) => isPlainPattern(arg) || (is(arg, TEXT) && plain));
  // `match` and `search` turn a string into a pattern, which may be invalid.
  const plain = name === 'replace' || name === 'split';
  return method(name, TEXT, type, { writes: writesState, throws });
}

/** `replace` with a function, which gets the match, the groups, the offset, the string and the named groups. */
export function replaceWith(name: string): Op {
  const parameters: Op['parameters'] = (_, at) =>
    (at.region?.parameters ?? []).map((__, position) =>
      position === 0 ? STRING : anyData(at, TEXT | Kind.Undefined | Kind.Number | Kind.Object),
    );
  return method(name, TEXT, always(STRING), { writes: writesState, parameters });
}

const stateful = (name: string, type: (at: Instruction) => Type): Op =>
  method(
    name,
    Kind.RegExp,
    ([self], at) => {
      readsState(self);
      return type(at);
    },
    { writes: writesState, throws: ([self, ...args]) => !isPlainPattern(self) || !isText([STRING, ...args]) },
  );

const words = (text: string): string[] => text.split(' ');

export const STRING_METHODS: readonly Op[] = [
  ...words('charAt substring substr trim trimStart trimEnd trimLeft trimRight').map((name) =>
    total(name, STRING, true),
  ),
  // These follow the engine's version of Unicode.
  ...words('toLowerCase toUpperCase').map((name) => total(name, STRING, false)),
  ...words('startsWith endsWith').map((name) => total(name, BOOLEAN, true)),
  total('charCodeAt', NUMBER, true),
  total('codePointAt', join(NUMBER, UNDEFINED), true),
  ...words('repeat padStart padEnd normalize toLocaleLowerCase toLocaleUpperCase toWellFormed').map((name) =>
    method(name, TEXT, always(STRING)),
  ),
  method('isWellFormed', TEXT, always(BOOLEAN)),
  method('localeCompare', TEXT, always(NUMBER)),
  searching('replace', always(STRING)),
  searching('replaceAll', always(STRING)),
  searching('search', always(NUMBER)),
  searching('match', (_, at) => matchType(at)),
  searching('split', ([, separator], at) =>
    // A group that took no part in the match is undefined.
    allocate(at, Kind.Array, !separator || is(separator, TEXT) ? STRING : join(STRING, UNDEFINED)),
  ),
  method('matchAll', TEXT, (_, at) => allocate(at, Kind.Iterator, anyData(innerOf(at, Kind.Iterator), Kind.Array))),
  stateful('test', () => BOOLEAN),
  stateful('exec', matchType),
];

const FORMATTERS = words('NumberFormat DateTimeFormat Collator PluralRules ListFormat RelativeTimeFormat');

export const FORMATTER_METHODS: readonly Op[] = [
  method('format', Kind.Formatter, always(STRING)),
  method('select', Kind.Formatter, always(STRING)),
  method('compare', Kind.Formatter, always(NUMBER)),
  method('formatToParts', Kind.Formatter, (_, at) => anyData(at, Kind.Array)),
];

export const STRING_FUNCTIONS: readonly Op[] = [
  globalFunction('String', always(STRING), { fold: String }),
  globalFunction('String.fromCharCode', always(STRING), { fold: String.fromCharCode }),
  ...words(
    'String.fromCodePoint encodeURIComponent decodeURIComponent encodeURI decodeURI btoa atob escape unescape',
  ).map((path) => globalFunction(path, always(STRING), { throws: true })),
  globalFunction('JSON.stringify', always(typeOf(TEXT | Kind.Undefined))),
  globalFunction('JSON.parse', (_, at) => anyData(at, TEXT | NUMERIC | Kind.Array | Kind.Object), { throws: true }),
  construction('RegExp', constructedType),
  ...FORMATTERS.map((name) => construction(`Intl.${name}`, (_, at) => allocate(at, Kind.Formatter))),
];
