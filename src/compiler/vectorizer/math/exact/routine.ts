/** A formula as a function of its own. All its uses in a kernel, and the guard, then share one copy. */
import { type Func, op, ROUTINE_LANES } from '../../../lir/nodes.js';
import { Arithmetic, type Formula } from '../../lanes/arithmetic.js';
import { LaneBuilder } from '../../lanes/builder.js';

export interface Algorithm {
  readonly arity: number;
  readonly formula: Formula;
  /** A shorter formula for fewer arguments, taken when it covers every lane. */
  readonly shortcut?: Formula;
}

/** `name` is also that of the host's function. */
export function buildRoutine(name: string, { arity, formula, shortcut }: Algorithm): Func {
  const b = new LaneBuilder(ROUTINE_LANES);
  const operands = Array.from({ length: arity }, () => b.parameter('lanes', 'x'));
  const live = b.parameter('lanes', 'live');
  b.live = () => live;
  const m = new Arithmetic(b);
  if (shortcut) {
    const { value, wrong = b.none } = shortcut(m, ...operands);
    b.if(op('eqz', op('anyLane', b.and(wrong, live))), () => b.add({ kind: 'return', value }));
  }
  const { value, wrong } = formula(m, ...operands);
  return b.finish(name, wrong ? b.repair(value, wrong, name, operands) : value);
}
