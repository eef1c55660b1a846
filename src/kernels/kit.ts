import * as data from './kit/data.js';
import * as dates from './kit/dates.js';
import { GroupStates } from './kit/group-states.js';
import * as lists from './kit/lists.js';
import { Scratch, sortNumbers, TypedPool } from './kit/scratch.js';
import { SlidingOrder } from './kit/sliding-order.js';
import { SlidingReduction } from './kit/sliding-reduction.js';

const simdImports: Record<string, (...args: number[]) => number> = {
  remainder: (dividend, divisor) => dividend % divisor,
  // For the lanes that an approximation of `fastMath` doesn't cover. An import has one number of arguments.
  acosh: Math.acosh,
  asinh: Math.asinh,
  atan2: Math.atan2,
  atanh: Math.atanh,
  cbrt: Math.cbrt,
  cos: Math.cos,
  cosh: Math.cosh,
  exp: Math.exp,
  expm1: Math.expm1,
  hypot2: Math.hypot,
  hypot3: Math.hypot,
  log: Math.log,
  log10: Math.log10,
  log1p: Math.log1p,
  log2: Math.log2,
  pow: Math.pow,
  sin: Math.sin,
  sinh: Math.sinh,
  tan: Math.tan,
};

/** What generated code may call. Built modules depend on these names, so they are only ever added to. */
export const kit = Object.freeze({
  ...data,
  ...dates,
  ...lists,
  GroupStates,
  Scratch,
  SlidingOrder,
  SlidingReduction,
  TypedPool,
  simdImports,
  sortNumbers,
});

export type Kit = typeof kit;
