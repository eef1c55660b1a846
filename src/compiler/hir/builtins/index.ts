/** The allow-list: every built-in function and method that a kernel may call. */

import type { Op } from '../op.js';
import { ARRAY_FUNCTIONS, ARRAY_METHODS } from './arrays.js';
import { COLLECTION_FUNCTIONS, COLLECTION_METHODS } from './collections.js';
import { DATE_FUNCTIONS, DATE_METHODS } from './dates.js';
import { MATH_FUNCTIONS, NUMBER_METHODS } from './math.js';
import { OBJECT_FUNCTIONS, OBJECT_METHODS } from './objects.js';
import { sameValue } from './operators.js';
import { FORMATTER_METHODS, STRING_FUNCTIONS, STRING_METHODS } from './strings.js';

const byName = (...tables: (readonly Op[])[]): ReadonlyMap<string, Op> =>
  new Map(tables.flat().map((op) => [op.name, op]));

/** By path, as in `Math.abs` and `new Set`. */
export const FUNCTIONS = byName(
  MATH_FUNCTIONS,
  STRING_FUNCTIONS,
  ARRAY_FUNCTIONS,
  OBJECT_FUNCTIONS,
  COLLECTION_FUNCTIONS,
  DATE_FUNCTIONS,
  [sameValue],
);

/** By name with its dot, as in `.trim`. */
export const METHODS = byName(
  NUMBER_METHODS,
  STRING_METHODS,
  FORMATTER_METHODS,
  ARRAY_METHODS,
  OBJECT_METHODS,
  COLLECTION_METHODS,
  DATE_METHODS,
);
