/** A formula as a WebAssembly function. All its uses in a kernel, and the guard, then share one copy. */
import { LaneWriter } from '../../lanes.js';
import type { Vector } from '../../wat.js';
import { Arithmetic, type Formula } from '../arithmetic.js';

export interface Routine {
  readonly arity: number;
  readonly formula: Formula;
  /** A shorter formula for fewer arguments, taken when it covers every lane. */
  readonly shortcut?: Formula;
}

/** The vectors that a routine takes at once. V8 returns no more in registers. */
export const ROUTINE_WIDTH = 2;

export const vectorTypes = (count: number): string => ' v128'.repeat(count * ROUTINE_WIDTH);

export const parameter = (at: number): Vector =>
  Array.from({ length: ROUTINE_WIDTH }, (_, position) => `(local.get ${at * ROUTINE_WIDTH + position})`);

export const functionText = (head: string, e: LaneWriter): string[] => [
  `(func ${head}`,
  ...[e.locals.join(' '), ...e.prologue, ...e.body].map((line) => `  ${line}`),
  ')',
];

/** The result is arbitrary outside the `live` lanes. */
export function callRoutine(e: LaneWriter, name: string, operands: readonly Vector[], live: Vector): Vector {
  const results = Array.from({ length: e.width }, () => e.local('v128'));
  for (let first = 0; first < e.width; first += ROUTINE_WIDTH) {
    const part = (vector: Vector): Vector => vector.slice(first, first + ROUTINE_WIDTH);
    const stores = part(results).map((id) => `(local.set ${id})`);
    const call = `(call $${name}.lanes ${[...operands, live].flatMap(part).join(' ')})`;
    e.body.push(e.anyTrue(part(live)));
    e.nest('if', () => e.body.push(call, ...stores.toReversed()));
  }
  return results.map((id) => `(local.get ${id})`);
}

/** `name` is also that of the function in `kit.simdImports`. */
export function writeRoutine(name: string, { arity, formula, shortcut }: Routine): string[] {
  const e = new LaneWriter(ROUTINE_WIDTH);
  // V8 would build each vector constant afresh in every call, in three instructions. A global takes one load.
  const globals = new Map<string, string>();
  e.constant = (expression) => {
    if (!globals.has(expression)) globals.set(expression, `$${name}.${globals.size}`);
    return Array.from({ length: e.width }, () => `(global.get ${globals.get(expression)})`);
  };
  const operands = Array.from({ length: arity }, (_, at) => parameter(at));
  const live = parameter(arity);
  e.live = () => live;
  const m = new Arithmetic(e);
  if (shortcut) {
    const { value, wrong = e.none } = shortcut(m, ...operands);
    e.body.push(`(i32.eqz ${e.anyTrue(e.and(wrong, live))})`);
    e.nest('if', () => e.body.push(`(return ${value.join(' ')})`));
  }
  const { value, wrong } = formula(m, ...operands);
  e.body.push(...(wrong ? e.repair(value, wrong, name, operands) : value));
  return [
    ...[...globals].map(([expression, id]) => `(global ${id} v128 ${expression})`),
    ...functionText(`$${name}.lanes (param${vectorTypes(arity + 1)}) (result${vectorTypes(1)})`, e),
  ];
}
