/**
 * A range of a sorted stretch of terms, as the set of their ranks. `state` has the fields below; then each term's rank
 * and oddness, or -1 for an item with no term; then the set, as bits. A cursor stays where each query ended, so asking
 * for nearly the same rank after a small change takes constant time.
 */

import { countOnes } from './bits.js';
import type { Double } from './types.js';

/** Where the stretch starts among the items, and its size. */
export const BASE = 0;
export const SIZE = 1;
/** 0, or -1 if ranks count from the greatest. */
export const DESCENDING = 2;
/** The range, within the stretch. */
const START = 3;
const END = 4;
export const LENGTH = 5;
/** How many terms of the range have each oddness: none, 0, -0, and NaN. */
const ODDS = 6;
/** Where the cursors after the first end. Each is a word of the set, and how many members come before that. */
const LAST_CURSOR = 10;
const CURSORS = 11;
const MAX_CURSORS = 8;
export const ENTRIES = CURSORS + 2 * MAX_CURSORS;

/** A query further than this from every cursor gets one of its own. */
const NEAR = 64;

/** Fills in the entries and the `sorted` terms, from the offsets of the terms in sorted order. */
export function rankTerms(
  count: number,
  order: Int32Array,
  terms: Float64Array,
  hasTerm: Uint8Array,
  state: Int32Array,
  sorted: Float64Array,
): void {
  for (let rank = 0; rank < count; rank++) {
    const at = order[rank];
    const term = terms[at];
    let oddness = 0;
    if (!(Math.abs(term) > 0)) oddness = Number.isNaN(term) ? 3 : 1 / term < 0 ? 2 : 1;
    sorted[rank] = term;
    state[at + ENTRIES] = (rank << 2) | oddness | (hasTerm[at] - 1);
  }
}

function changeMember(state: Int32Array, at: number, by: number): void {
  const entry = state[at + ENTRIES];
  if (entry < 0) return;
  const word = entry >> 7;
  state[state[SIZE] + word + ENTRIES] ^= 1 << (entry >> 2);
  state[LENGTH] += by;
  if ((entry & 3) !== 0) state[(entry & 3) + ODDS] += by;
  state[CURSORS + 1] += by & ((word - state[CURSORS]) >> 31);
  for (let cursor = state[LAST_CURSOR]; cursor > 0; cursor -= 2) {
    state[cursor + (CURSORS + 1)] += by & ((word - state[cursor + CURSORS]) >> 31);
  }
}

export const PAST_STRETCH = -1;
/** The range has a NaN or zeros of both signs, with which the order depends on how it is sorted. */
const UNORDERED = -2;

/** Moves the range forward, and gives how many terms it has. */
export function moveOrder(state: Int32Array, from: number, to: number): number {
  const start = from - state[BASE];
  const end = to - state[BASE];
  if (end > state[SIZE]) return PAST_STRETCH;
  const last = state[END];
  const leaving = Math.min(start, last);
  for (let at = state[START]; at < leaving; at++) changeMember(state, at, -1);
  for (let at = Math.max(start, last); at < end; at++) changeMember(state, at, 1);
  state[START] = start;
  state[END] = Math.max(start, Math.max(last, end));
  if (state[ODDS + 3] !== 0 || (state[ODDS + 2] !== 0 && state[ODDS + 1] !== 0)) return UNORDERED;
  return state[LENGTH];
}

function distanceOf(state: Int32Array, cursor: number, rank: number): number {
  const difference = state[cursor + (CURSORS + 1)] - rank;
  return Math.max(difference, 0 - difference);
}

function cursorNear(state: Int32Array, rank: number): number {
  if ((state[CURSORS + 1] - rank + NEAR) >>> 0 <= 2 * NEAR) return 0;
  const last = state[LAST_CURSOR];
  let nearest = 0;
  for (let cursor = 2; cursor <= last; cursor += 2) {
    if (distanceOf(state, cursor, rank) < distanceOf(state, nearest, rank)) nearest = cursor;
  }
  if (distanceOf(state, nearest, rank) <= NEAR || last === 2 * (MAX_CURSORS - 1)) return nearest;
  state[LAST_CURSOR] = last + 2;
  state[last + (CURSORS + 2)] = state[nearest + CURSORS];
  state[last + (CURSORS + 3)] = state[nearest + (CURSORS + 1)];
  return last + 2;
}

/** Arbitrary if the range has no term at that index. */
export function termOfRank(state: Int32Array, sorted: Float64Array, index: number): Double {
  if (index >>> 0 >= state[LENGTH]) return 0;
  const rank = (index ^ state[DESCENDING]) + (state[LENGTH] & state[DESCENDING]);
  const cursor = cursorNear(state, rank);
  const set = state[SIZE] + ENTRIES;
  let word = state[cursor + CURSORS];
  let before = state[cursor + (CURSORS + 1)];
  while (before > rank) before -= countOnes(state[set + --word]);
  let bits = state[set + word];
  for (let inWord = countOnes(bits); before + inWord <= rank; inWord = countOnes(bits)) {
    before += inWord;
    bits = state[set + ++word];
  }
  state[cursor + CURSORS] = word;
  state[cursor + (CURSORS + 1)] = before;
  for (; before < rank; before++) bits &= bits - 1;
  return sorted[(word << 5) + 31 - Math.clz32(bits & (0 - bits))];
}
