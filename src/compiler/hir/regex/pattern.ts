/** A regular expression as it acts on ASCII text, and what can be told about its matches without any text. */

/** Bit `n` is set if the set holds the byte `n`. */
export type ByteSet = bigint;

const BYTES: readonly number[] = Array.from({ length: 128 }, (_, byte) => byte);

export const setOf = (holds: (character: string) => boolean): ByteSet =>
  BYTES.reduce((set, byte) => (holds(String.fromCharCode(byte)) ? set | (1n << BigInt(byte)) : set), 0n);

export const has = (set: ByteSet, byte: number): boolean => ((set >> BigInt(byte)) & 1n) === 1n;

export const membersOf = (set: ByteSet): number[] => BYTES.filter((byte) => has(set, byte));

export const ANY_BYTE = setOf(() => true);
export const WORD = setOf((character) => /\w/.test(character));
export const LINE_BREAK = setOf((character) => '\n\r'.includes(character));

export type Term =
  | { readonly kind: 'byte'; readonly set: ByteSet }
  | { readonly kind: 'start' | 'end'; readonly multiline: boolean }
  | { readonly kind: 'boundary'; readonly negated: boolean }
  | { readonly kind: 'lookahead'; readonly negated: boolean; readonly body: Term }
  | { readonly kind: 'sequence' | 'choice'; readonly terms: readonly Term[] }
  | { readonly kind: 'group'; readonly index: number; readonly body: Term }
  | Repeat;

export interface Repeat {
  readonly kind: 'repeat';
  readonly min: number;
  readonly max: number;
  readonly greedy: boolean;
  readonly body: Term;
}

export interface Group {
  readonly name: string | null;
  /** A match may leave it undefined. */
  readonly optional: boolean;
  /** A matcher doesn't record those. */
  readonly inLookahead: boolean;
}

export interface Pattern {
  readonly body: Term;
  /** By index, so the first is the whole match. */
  readonly groups: readonly Group[];
  readonly global: boolean;
}

/** The indices of the groups in the term. */
export function groupsIn(term: Term): number[] {
  const inner = 'terms' in term ? term.terms.flatMap(groupsIn) : 'body' in term ? groupsIn(term.body) : [];
  return term.kind === 'group' ? [term.index, ...inner] : inner;
}

/** The fewest (`min`) or the most (`max`) bytes that the term takes. */
export function widthOf(term: Term, bound: 'min' | 'max'): number {
  switch (term.kind) {
    case 'byte':
      return 1;
    case 'sequence':
      return term.terms.reduce((total, each) => total + widthOf(each, bound), 0);
    case 'choice':
      return Math[bound](...term.terms.map((each) => widthOf(each, bound)));
    case 'group':
      return widthOf(term.body, bound);
    case 'repeat':
      // Zero times infinity is NaN.
      return term[bound] * widthOf(term.body, bound) || 0;
    default:
      return 0;
  }
}

/** The term and then something that can only start on a byte of `follow` can only start on one of these. */
export function firstOf(term: Term, follow: ByteSet): ByteSet {
  switch (term.kind) {
    case 'byte':
      return term.set;
    case 'end':
      return term.multiline ? follow & LINE_BREAK : 0n;
    case 'sequence':
      return term.terms.reduceRight((rest, each) => firstOf(each, rest), follow);
    case 'choice':
      return term.terms.reduce((all, each) => all | firstOf(each, follow), 0n);
    case 'group':
      return firstOf(term.body, follow);
    case 'repeat':
      return firstOf(term.body, follow) | (term.min === 0 ? follow : 0n);
    default:
      return follow;
  }
}

/** For each of the first `count` bytes of a match, a set that it is in. */
export function leadingSets(body: Term, count: number): ByteSet[] {
  const sets = new Array<ByteSet>(count).fill(0n);
  const visit = (term: Term, earliest: number, latest: number): void => {
    if (term.kind === 'byte') for (let at = earliest; at <= latest && at < count; at++) sets[at] |= term.set;
    if (term.kind === 'group') visit(term.body, earliest, latest);
    if (term.kind === 'repeat') visit(term.body, earliest, latest + widthOf(term, 'max'));
    if (term.kind === 'choice') for (const each of term.terms) visit(each, earliest, latest);
    if (term.kind !== 'sequence') return;
    let [from, to] = [earliest, latest];
    for (const each of term.terms) {
      visit(each, from, to);
      from += widthOf(each, 'min');
      to += widthOf(each, 'max');
    }
  };
  visit(body, 0, 0);
  return sets;
}

/** The terms of which one is the first, or the last, that a match goes through. */
export function edgesOf(term: Term, side: 'start' | 'end'): Term[] {
  if (term.kind === 'group') return edgesOf(term.body, side);
  if (term.kind === 'choice') return term.terms.flatMap((each) => edgesOf(each, side));
  const outermost = term.kind === 'sequence' ? term.terms.at(side === 'start' ? 0 : -1) : undefined;
  return outermost ? edgesOf(outermost, side) : [term];
}

/** Whether every match starts where the text does, or ends where it does. */
export const isAnchored = (term: Term, side: 'start' | 'end'): boolean =>
  edgesOf(term, side).every((edge) => edge.kind === side && !edge.multiline);
