/** The serial loops that carry a fold's state on. Each keeps it where the JavaScript loop beside it does. */
import { Footprint, mayReplay } from '../../ir/effects.js';
import type { Binder, Block, Variable } from '../../ir/nodes.js';
import { Kind } from '../../ir/types.js';
import { type Fold, variablesIn } from '../../strategies/fold.js';
import type { Scan } from '../../strategies/scans.js';
import { type Code, raw } from '../code.js';
import { NEXT, ROW, type SerialLoop, STOP, scalarOf } from './serial.js';

/** A group's numbers. */
export interface StateLayout {
  readonly state: readonly Variable[];
  readonly stride: number;
  readonly preludeBlock: Block;
  numberOf(variable: Variable): number | undefined;
}

function loadState(loop: SerialLoop, layout: StateLayout, at: string, pieces: Block): void {
  const { e } = loop;
  const mentioned = variablesIn(pieces);
  for (const variable of layout.state.filter((each) => mentioned.has(each))) {
    const number = loop.loadNumber(at, layout.numberOf(variable) ?? e.refuse());
    const value = variable.type.kinds === Kind.Boolean ? e.apply('f64x2.ne', number, e.splat(0)) : number;
    e.overwrite(loop.evaluator.storage(variable).payload, value);
  }
}

function storeState(loop: SerialLoop, layout: StateLayout, at: string, pieces: Block): void {
  const { e } = loop;
  const { writes } = new Footprint(pieces);
  for (const variable of layout.state.filter((each) => writes.has(each))) {
    const { payload } = loop.evaluator.storage(variable);
    const number = variable.type.kinds === Kind.Boolean ? e.and(payload, e.splat(1)) : payload;
    loop.storeNumber(at, number, layout.numberOf(variable));
  }
}

/** Rows whose states are loaded ahead together, if there are too many for the cache: see `GroupStates.stretch`. */
const STRETCH = 256;

function loadAhead(
  loop: SerialLoop,
  count: string,
  groupAt: (row: string) => string,
  stateOf: (group: string) => string,
): void {
  const { e } = loop;
  const isDue = `(i32.eqz (i32.and ${ROW} (i32.const ${STRETCH - 1})))`;
  loop.when(isDue, () =>
    loop.when(loop.parameter(raw('+states.isLarge')), () => {
      const [ahead, end] = [ROW, `(i32.add ${ROW} (i32.const ${STRETCH}))`].map((row) => e.integer(row, 'ahead'));
      loop.repeat(ahead, `(select ${end} ${count} (i32.lt_s ${end} ${count}))`, () => {
        const group = e.integer(groupAt(ahead), 'group');
        // A load may trap, so it is never optimized away.
        loop.add(`(drop (i32.load ${stateOf(`(select ${group} (i32.const 0) (i32.ge_s ${group} (i32.const 0)))`)}))`);
      });
    }),
  );
}

/** Takes each item into its group's state, whose number `counter` counts them. `last` runs for every item. */
export function writeItemLoop(
  loop: SerialLoop,
  layout: StateLayout,
  scan: Scan,
  counter: number,
  last: Block = [],
): void {
  const { e } = loop;
  const { init, update, index, start } = scan;
  const [count, groups, numbers] = [
    loop.parameter(raw('count')),
    loop.parameter(raw('groups'), 'r'),
    loop.parameter(raw('numbers'), 'w'),
  ];
  const groupAt = (row: string): string => `(i32.load ${loop.element(groups, row, 2)})`;
  const stateOf = (group: string): string => `(i32.add ${numbers} (i32.mul ${group} (i32.const ${8 * layout.stride})))`;
  // Which rows are left out can't be predicted. Unless their values could stop the loop, they go to a state of their own.
  const spare = !mayReplay([...init, ...update, ...last]) && loop.parameter(raw('states.spare'), 'w');
  loop.block(layout.preludeBlock);
  loop.overRows('(i32.const 0)', count, () => {
    loadAhead(loop, count, groupAt, stateOf);
    const group = e.integer(groupAt(ROW), 'group');
    const isLeftOut = `(i32.lt_s ${group} (i32.const 0))`;
    if (!spare) loop.when(isLeftOut, () => loop.add(NEXT));
    const at = e.integer(spare ? `(select ${spare} ${stateOf(group)} ${isLeftOut})` : stateOf(group), 'state');
    const seen = loop.loadNumber(at, counter);
    const compared = (instruction: string, limit: number): string =>
      `(f64.${instruction} ${scalarOf(seen)} ${scalarOf(e.splat(limit))})`;
    e.define(index, seen);
    loop.addressing.count = () => loop.loadNumber(at);
    loadState(loop, layout, at, [...init, ...update, ...last]);
    loop.when(compared('le', 0), () => {
      loop.when(compared('lt', 0), () => loop.add(NEXT));
      loop.block(init);
    });
    if (start > 0) loop.when(compared('ge', start), () => loop.block(update));
    else loop.block(update);
    loop.block(last);
    storeState(loop, layout, at, [...init, ...update, ...last]);
    loop.storeNumber(at, e.apply('f64x2.add', seen, e.splat(1)), counter);
  });
}

/** A frame's first item and its length, as scalars. */
export interface Frame {
  readonly start: string;
  readonly count: string;
}

/** Goes over the valid frames, and stops at an empty one. `index`, if given, is counted in the local `counter`. */
export function overFrames(
  loop: SerialLoop,
  bounds: readonly Code[],
  build: (frame: Frame) => void,
  known?: { index: Binder; counter: string },
): void {
  const { e } = loop;
  const status = loop.parameter(raw('status'), 'w');
  loop.overRows(loop.parameter(raw('from')), loop.parameter(raw('to')), () => {
    loop.when(`(i32.load8_u (i32.add ${status} ${ROW}))`, () => loop.add(NEXT));
    const [first, end] = bounds.map((array) => `(i32.load ${loop.element(loop.parameter(array, 'r'), ROW, 2)})`);
    const start = e.integer(first, 'start');
    const count = e.integer(`(i32.sub ${end} ${start})`, 'count');
    loop.when(`(i32.le_s ${count} (i32.const 0))`, () => loop.add(STOP));
    loop.addressing = {
      literal: ROW,
      count: () => e.fromScalar(count),
      item: (index) => `(i32.add ${start} ${index === known?.index ? known.counter : loop.within(index, count)})`,
    };
    build({ start, count });
  });
}

/** The first two of `numbers` are how many items the state has taken in, and where they start. */
export function writeGrowingLoop(loop: SerialLoop, layout: StateLayout, fold: Fold, bounds: readonly Code[]): void {
  const { e } = loop;
  const { init, update, finish, index } = fold;
  const at = loop.parameter(raw('states.numbers'), 'w');
  const [seen, lastStart] = [0, 8].map((offset) =>
    e.integer(`(i32.trunc_sat_f64_s (f64.load offset=${offset} ${at}))`, 'seen'),
  );
  const counter = e.integer('(i32.const 0)', 'i');
  const perFrame = ({ start, count }: Frame): void => {
    loop.block(layout.preludeBlock);
    loadState(loop, layout, at, [...init, ...update, ...finish]);
    e.overwrite([counter], [seen]);
    // Unsigned, `seen - 1` is past any count if the state is unused or has failed.
    loop.when(`(i32.or (i32.ne ${start} ${lastStart}) (i32.ge_u (i32.sub ${seen} (i32.const 1)) ${count}))`, () => {
      loop.when(`(i32.and (i32.eq ${start} ${lastStart}) (i32.lt_s ${seen} (i32.const 0)))`, () => loop.add(STOP));
      loop.block(init);
      e.overwrite([counter], ['(i32.const 0)']);
    });
    if (fold.start > 0) {
      loop.when(`(i32.lt_s ${counter} (i32.const ${fold.start}))`, () =>
        e.overwrite([counter], [`(i32.const ${fold.start})`]),
      );
    }
    loop.repeat(counter, count, () => {
      e.define(index, e.fromScalar(counter));
      loop.block(update);
    });
    storeState(loop, layout, at, [...init, ...update]);
    e.overwrite([seen, lastStart], [count, start]);
    loop.block(finish);
  };
  overFrames(loop, bounds, perFrame, { index, counter });
  for (const [offset, value] of [seen, lastStart].entries()) loop.storeNumber(at, e.fromScalar(value), offset);
}
