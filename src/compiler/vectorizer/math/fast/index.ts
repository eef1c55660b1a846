/**
 * Inline approximations of the functions whose last bit is up to the engine. Each covers the usual arguments without
 * a branch, and names the lanes it doesn't cover, which get the engine's own result. docs/fast-math.md has the bounds.
 */
import type { Opcode } from '../../../hir/opcodes.js';
import { Arithmetic, type Formula } from '../../lanes/arithmetic.js';
import type { Form } from '../../lanes/values.js';
import { cosh, exp, expm1, sinh, tanh } from './exponentials.js';
import { acosh, asinh, atanh, log, log1p, log2, log10 } from './logarithms.js';
import { cbrt, hypot, pow, powByConstant } from './powers.js';
import { acos, asin, atan, atan2, cos, sin, tan } from './trigonometry.js';

/** `exact` names the function of `kit.simdImports` that it approximates. */
const form =
  (exact: string, arity: number, approximate: Formula): Form =>
  (b, args) => {
    if (args.length !== arity) return b.refuse();
    const operands = b.numbers(args);
    const { value, wrong } = approximate(new Arithmetic(b), ...operands);
    return wrong ? b.repair(value, wrong, exact, operands) : value;
  };

const power: Form = (b, args, at) => {
  const exponent = args[1]?.kind === 'constant' ? args[1].literal : undefined;
  const approximate: Formula = (m, x, y) =>
    (typeof exponent === 'number' && powByConstant(m, x, exponent)) || pow(m, x, y);
  return form('pow', 2, approximate)(b, args, at);
};

const distance: Form = (b, args, at) =>
  (args.length === 3 ? form('hypot3', 3, hypot) : form('hypot2', 2, hypot))(b, args, at);

const UNARY = {
  ...{ exp, expm1, sinh, cosh, tanh },
  ...{ log, log1p, log2, log10, asinh, acosh, atanh },
  ...{ sin, cos, tan, asin, acos, atan, cbrt },
};

/** The forms that `fastMath` adds. */
export const FAST_MATH_FORMS: Readonly<Partial<Record<Opcode, Form>>> = {
  ...Object.fromEntries(
    Object.entries(UNARY).map(([name, approximate]) => [`Math.${name}`, form(name, 1, approximate)]),
  ),
  'Math.atan2': form('atan2', 2, atan2),
  'Math.hypot': distance,
  'Math.pow': power,
  '**': power,
};
