/**
 * Inline approximations of the functions whose last bit is up to the engine. Each covers the usual arguments without
 * a branch, and names the lanes it doesn't cover, which get the engine's own result. docs/fast-math.md has the bounds.
 */
import type { SimdForm } from '../../forms.js';
import { Arithmetic, type Formula } from '../arithmetic.js';
import { cosh, exp, expm1, sinh, tanh } from './exponentials.js';
import { acosh, asinh, atanh, log, log1p, log2, log10 } from './logarithms.js';
import { cbrt, hypot, pow, powByConstant } from './powers.js';
import { acos, asin, atan, atan2, cos, sin, tan } from './trigonometry.js';

/** `exact` names the function of `kit.simdImports` that it approximates. */
const form =
  (exact: string, arity: number, approximate: Formula): SimdForm =>
  (e, args) => {
    if (args.length !== arity) return e.refuse();
    const operands = e.numbers(args);
    const { value, wrong } = approximate(new Arithmetic(e), ...operands);
    return wrong ? e.repair(value, wrong, exact, operands) : value;
  };

const power: SimdForm = (e, args, at) => {
  const exponent = args[1]?.kind === 'constant' ? args[1].literal : undefined;
  const approximate: Formula = (m, x, y) =>
    (typeof exponent === 'number' && powByConstant(m, x, exponent)) || pow(m, x, y);
  return form('pow', 2, approximate)(e, args, at);
};

const distance: SimdForm = (e, args, at) =>
  (args.length === 3 ? form('hypot3', 3, hypot) : form('hypot2', 2, hypot))(e, args, at);

const UNARY = {
  ...{ exp, expm1, sinh, cosh, tanh },
  ...{ log, log1p, log2, log10, asinh, acosh, atanh },
  ...{ sin, cos, tan, asin, acos, atan, cbrt },
};

/** The forms that `fastMath` adds, by the name of the operation. */
export const FAST_MATH_FORMS: ReadonlyMap<string, SimdForm> = new Map([
  ...Object.entries(UNARY).map(([name, approximate]) => [`Math.${name}`, form(name, 1, approximate)] as const),
  ['Math.atan2', form('atan2', 2, atan2)],
  ['Math.hypot', distance],
  ['Math.pow', power],
  ['**', power],
]);
