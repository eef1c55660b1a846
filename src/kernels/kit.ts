import * as asciiLists from './kit/ascii-lists.js';
import * as asciiNumbers from './kit/ascii-numbers.js';
import * as data from './kit/data.js';
import * as dates from './kit/dates.js';
import { GroupStates } from './kit/group-states.js';
import * as lists from './kit/lists.js';
import { remainder, roundFixed } from './kit/numbers.js';
import { Scratch, sortNumbers, TypedPool } from './kit/scratch.js';
import { inTurns, runSerial, turnAfter } from './kit/serial.js';
import { simdImports } from './kit/simd-imports.js';
import { SlidingOrder } from './kit/sliding-order.js';
import { SlidingReduction } from './kit/sliding-reduction.js';
import { sortByKey } from './kit/sort-by-key.js';

/** What generated code may call. Built modules depend on these names, so they are only ever added to. */
export const kit = Object.freeze({
  ...asciiLists,
  ...asciiNumbers,
  ...data,
  ...dates,
  ...lists,
  GroupStates,
  Scratch,
  SlidingOrder,
  SlidingReduction,
  TypedPool,
  inTurns,
  remainder,
  roundFixed,
  runSerial,
  simdImports,
  sortByKey,
  sortNumbers,
  turnAfter,
});

export type Kit = typeof kit;
