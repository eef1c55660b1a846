/**
 * The vocabulary in which an operation says what it does with its operands. The purity analysis, the escape analysis of
 * generic values and the HIR's own facts all read it. The subject is the first operand: for a method, its receiver.
 */

/** What is done with one operand. Some uses gather values, which the `Result` is then made of. */
export type Use =
  | 'ignored'
  /** Only its kind, its truth or its identity matters. */
  | 'inspected'
  /** Its own slots are read. What they hold may be moved, but isn't looked at. */
  | 'read'
  /** Like `read`, but what it holds is told apart by kind or identity. */
  | 'searched'
  /** Like `read`, but through an iterator or a copy, whose reads the HIR doesn't follow. */
  | 'copied'
  /** The one field that the other operand names is read or changed. */
  | 'accessed'
  | 'converted'
  /** Converted to a position in the subject. */
  | 'index'
  /** Converted, with all that it holds at any depth, as options are. */
  | 'serialized'
  /** Read to any depth, and not converted. */
  | 'cloned'
  /** Compared with the subject's keys by identity. */
  | 'key'
  /** A `key` that the subject then holds. */
  | 'newKey'
  /** Compared with the subject's items by identity, or converted if the subject is a string. */
  | 'sought'
  /** Becomes an item of the subject. */
  | 'stored'
  /** Its own properties become those of the subject, or of the new object. */
  | 'assigned'
  /** Gathered as it is. */
  | 'moved'
  /** Gathered, unless it is a number that stands for a length. */
  | 'itemOrLength'
  /** Gathered, or its elements are if it is a list. It is converted if the subject is a string. */
  | 'flattened'
  /** Its items are gathered. */
  | 'iterated'
  /** Its items are pairs, whose halves are gathered. */
  | 'pairs'
  /** `pairs` whose first halves are converted to names. */
  | 'fields'
  /** Called with each item of the subject, its index and the subject. The next operand is its `this`. */
  | 'predicate'
  /** Called as a `predicate` is. Its results are gathered. */
  | 'mapper'
  /** Called as a `predicate` is, but with a key for the index if the subject has keys. */
  | 'visitor'
  /** Called with the next operand or its own last result, and each item. That total is gathered. */
  | 'reducer'
  /** Called with two items. Without it, the items are converted. */
  | 'comparator'
  /** Converted, unless it has a method that does the work, such as `Symbol.split`. */
  | 'delegate'
  /** A `delegate` whose `lastIndex` may be read or reset, if it is a regular expression. */
  | 'pattern'
  /** Converted, or called with the parts of a match. */
  | 'replacer';

/** Where a result comes from. */
export type Result =
  | 'primitive'
  | 'subject'
  /** One that the subject holds. */
  | 'item'
  /** One of the gathered values. */
  | 'gathered'
  /** A new collection of the subject's own sort, with its items and the gathered values. */
  | 'copy'
  /** The same with only the gathered values, and with the elements of those that are lists. */
  | ('mapped' | 'flatMapped')
  /** A new one that holds the gathered values. */
  | ('array' | 'set' | 'map' | 'object')
  /** A new array of the subject's items, or of pairs of a key and an item. */
  | ('values' | 'entries')
  /** A new iterator over the subject's keys or items, or over pairs of them. */
  | ('iterator' | 'entryIterator')
  /** A new instance of a built-in class that holds only primitives. */
  | 'native'
  | 'buffer'
  /** New plain data of any shape, or an iterator over such. */
  | ('data' | 'dataIterator');

/** What no `Use` can say. `frontend/flow/special-effects.ts` spells each one out. It may gather values too. */
export type SpecialEffect =
  | ('call' | 'apply' | 'bind')
  | ('create' | 'freeze' | 'definesAccessors' | 'keepsCause')
  | ('from' | 'groupBy' | 'flat' | 'sharesBuffer')
  | ('startsIterator' | 'resumesIterator')
  | ('makesRegExp' | 'movesLastIndex')
  | ('stringify' | 'parse')
  | ('defaultsToNow' | 'formatsNow');

export interface OpEffects {
  /** For the first operands, in order. */
  readonly uses?: readonly Use[];
  /** For all the others, which by default are ignored. */
  readonly rest?: Use;
  /** It changes its subject. To store in it says so already. */
  readonly changes?: boolean;
  readonly impure?: 'varies' | 'logs';
  readonly special?: SpecialEffect;
  /** One of these. By default, a primitive. */
  readonly returns?: readonly Result[];
}

export const useAt = ({ uses, rest }: OpEffects, position: number): Use => uses?.[position] ?? rest ?? 'ignored';

const allUses = ({ uses = [], rest = 'ignored' }: OpEffects): Use[] => [...uses, rest];

const STORING: readonly Use[] = ['stored', 'newKey', 'assigned'];

export const changesSubject = (effects: OpEffects): boolean =>
  effects.changes === true || allUses(effects).some((use) => STORING.includes(use));

const UNSEEN: readonly Use[] = ['ignored', 'inspected', 'moved'];
const SHALLOW: readonly Use[] = [...UNSEEN, 'read', 'searched', 'index', 'key', 'newKey', 'stored'];

/** How far into objects it looks. Undefined for all the way. */
export function depthOf(effects: OpEffects): 'never' | 'shallow' | undefined {
  const isWithin = (uses: readonly Use[]): boolean => allUses(effects).every((use) => uses.includes(use));
  if (effects.special || !isWithin(SHALLOW)) return undefined;
  return isWithin(UNSEEN) && !effects.changes ? 'never' : 'shallow';
}

/** Whether the operand at most ends up somewhere else, as it is. */
export const movesOnly = (use: Use): boolean => use === 'ignored' || use === 'moved' || use === 'stored';

const PASSING: readonly Use[] = [...STORING, 'moved', 'copied', 'searched', 'flattened', 'iterated', 'pairs'];

/** Whether it goes through what the operand holds without looking at it. */
export const passesOn = (use: Use): boolean => PASSING.includes(use);
