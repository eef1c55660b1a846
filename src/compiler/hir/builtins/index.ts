/** Every built-in function and method that the compiler knows. Any other is unknown code. */

import { ARRAYS } from './arrays.js';
import { COLLECTIONS } from './collections.js';
import { DATES } from './dates.js';
import { HOST } from './host.js';
import { NUMBERS } from './math.js';
import { OBJECTS } from './objects.js';
import { sameValue } from './operators.js';
import type { Builtin, BuiltinOp } from './rules.js';
import { STRINGS } from './strings.js';

export const ROWS: readonly Builtin[] = [NUMBERS, STRINGS, ARRAYS, OBJECTS, COLLECTIONS, DATES, HOST, sameValue].flat();

/**
 * By path or by a method's name with its dot, as in `Math.abs`, `Set` and `.trim`. Where classes share the name of a
 * method, its row covers them all.
 */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map(ROWS.map((row) => [row.name.replace('new ', ''), row]));

const OPERATIONS = ROWS.filter((row): row is BuiltinOp => row.type !== undefined).map((op) => [op.name, op] as const);

/** Those that a kernel may call, by path, as in `Math.abs` and `new Set`. */
export const FUNCTIONS: ReadonlyMap<string, BuiltinOp> = new Map(OPERATIONS.filter(([name]) => !name.startsWith('.')));

/** Those that a kernel may call, by name with its dot. */
export const METHODS: ReadonlyMap<string, BuiltinOp> = new Map(OPERATIONS.filter(([name]) => name.startsWith('.')));
