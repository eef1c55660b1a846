import * as asciiLists from './ascii-lists.js';
import * as asciiNumbers from './ascii-numbers.js';
import * as data from './data.js';
import * as dates from './dates.js';
import { GroupStates } from './group-states.js';
import * as lists from './lists.js';
import { remainder, roundFixed } from './numbers.js';
import { Scratch, sortNumbers, TypedPool } from './scratch.js';
import { runSerial, turnAfter } from './serial.js';
import { simdImports } from './simd-imports.js';
import { SlidingOrder } from './sliding-order.js';
import { SlidingReduction } from './sliding-reduction.js';
import { sortByKey } from './sort-by-key.js';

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
  remainder,
  roundFixed,
  runSerial,
  simdImports,
  sortByKey,
  sortNumbers,
  turnAfter,
});

export type Kit = typeof kit;
