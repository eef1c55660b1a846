/**
 * SIMD forms that give V8's own bits for functions whose last bit is up to the engine. V8 follows fdlibm, in plain
 * double arithmetic, so each formula here does the same operations in the same order: regrouping one breaks it. Where
 * fdlibm branches, lanes choose. A shortcut of its that changes no result is left out.
 */

import { operation, ROUTINE_LANES, type Routine, type Span } from '../../../lir/nodes.js';
import type { Formula } from '../../lanes/arithmetic.js';
import type { Form } from '../../lanes/values.js';
import { acos, asin, atan, atan2 } from './arcs.js';
import { exp, expm1, tanh } from './exponentials.js';
import { log, log1p, log2, log10 } from './logarithms.js';
import { type Algorithm, buildRoutine } from './routine.js';
import { cos, sin, smallCos, smallSin, smallTan, tan } from './trigonometry.js';
import { WITNESSES } from './witnesses.js';

interface Checked extends Algorithm {
  /** Where the guard draws probes, to reach every branch of the algorithm. */
  readonly spans: readonly Span[];
}

const unary = (formula: Formula, ...spans: Span[]): Checked => ({ formula, arity: 1, spans });
const around = (centre: number, share: number): Span => [centre * (1 - share), centre * (1 + share)];

const SMALL: Span = [2 ** -60, 1 / 8];
const GROWTH: Span[] = [SMALL, [1 / 8, 1 / 2], [1 / 4, 1], [1 / 2, 4], [4, 800]];
const MAGNITUDES: Span[] = [
  [2 ** -1022, 2 ** 1023],
  [1 / 16, 16],
  [1 / 2, 1],
  [1, 2],
  around(1, 0.3),
  around(1, 2 ** -19),
];
const ANGLES: Span[] = [
  SMALL,
  [1 / 4, 1],
  [1, 64],
  [64, 2 ** 20],
  around(Math.PI / 2, 2 ** -19),
  around(Math.PI, 2 ** -48),
];
const SINES: Span[] = [SMALL, [1 / 8, 1 / 2], [3 / 8, 5 / 8], [1 / 2, 3 / 4], [1 / 2, 1], [0.97, 1.001]];
const SLOPES: Span[] = [
  [2 ** -70, 2 ** 70],
  [1 / 8, 1 / 2],
  [1 / 4, 1],
  [3 / 8, 3 / 4],
  [1 / 2, 2],
  [1, 16],
];

export const ROUTINES: Readonly<Record<string, Checked>> = {
  exp: unary(exp, ...GROWTH, [1, 1]),
  expm1: unary(expm1, ...GROWTH),
  tanh: unary(tanh, ...GROWTH),
  log: unary(log, ...MAGNITUDES),
  log2: unary(log2, ...MAGNITUDES),
  log10: unary(log10, ...MAGNITUDES),
  log1p: unary(log1p, ...GROWTH, [1, 2 ** 53], around(1, 2 ** -18)),
  sin: { ...unary(sin, ...ANGLES), shortcut: smallSin },
  cos: { ...unary(cos, ...ANGLES), shortcut: smallCos },
  tan: { ...unary(tan, ...ANGLES), shortcut: smallTan },
  asin: unary(asin, ...SINES),
  acos: unary(acos, ...SINES),
  atan: unary(atan, ...SLOPES),
  atan2: { formula: atan2, arity: 2, spans: SLOPES },
};

const built = new Map<string, Routine>();

function routineOf(name: string): Routine {
  const { spans, ...algorithm } = ROUTINES[name];
  if (!built.has(name)) built.set(name, { ...buildRoutine(name, algorithm), spans, witnesses: WITNESSES[name] });
  return built.get(name) as Routine;
}

const form =
  (name: string, arity: number): Form =>
  (b, args) => {
    // For one row at a time, the engine is quicker.
    if (args.length !== arity || b.lanes < ROUTINE_LANES) return b.refuse();
    b.routines.add(routineOf(name));
    return b.hold(operation('callRoutine', [...b.numbers(args), b.live()], name));
  };

/** By opcode. */
export const EXACT_FORMS: Readonly<Record<`Math.${string}`, Form>> = Object.fromEntries(
  Object.entries(ROUTINES).map(([name, { arity }]) => [`Math.${name}`, form(name, arity)]),
);
