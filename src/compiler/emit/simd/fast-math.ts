import type { SimdForm } from './forms.js';

/** The forms that `fastMath` adds, by the name of the operation. */
export const FAST_MATH_FORMS: ReadonlyMap<string, SimdForm> = new Map();
