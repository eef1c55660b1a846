/** The serial loops of a sliding frame: one works out each item's terms, and one finishes each frame. */
import { arrayOf, length } from '../../builtins/arrays.js';
import { rank } from '../../builtins/scratch.js';
import { applying, type Block, type Statement, type Value } from '../../ir/nodes.js';
import type { Fold } from '../../strategies/fold.js';
import type { Slider } from '../../strategies/slide.js';
import { type Code, js, raw, tight } from '../code.js';
import { isSame } from './forms.js';
import { ROW, type SerialLoop, STOP } from './serial.js';
import { overFrames } from './serial-folds.js';
import type { Vector } from './wat.js';

/** A slider, with the JavaScript for the kit's object and for its result on each frame. */
export interface Window {
  readonly slider: Slider;
  readonly window: Code;
  readonly results: Code;
}

const IDENTITIES = { sum: -0, min: Infinity, max: -Infinity };

/** The array of an `order` exists only in the kit: `use` deals with each operation on it. */
function interceptOrders(
  loop: SerialLoop,
  windows: readonly Window[],
  use: (at: Statement, order: Window) => boolean,
): void {
  const orderOf = (statement: Statement | Value | undefined): Window | undefined =>
    windows.find(
      ({ slider }) =>
        slider.kind === 'order' && statement && 'variable' in statement && statement.variable === slider.variable,
    );
  loop.intercept = (statement) => {
    if (orderOf(statement) || applying(statement, arrayOf)) return true;
    const order = statement.kind === 'instruction' && orderOf(statement.args[0]);
    return order ? use(statement, order) || loop.e.refuse() : false;
  };
}

export function writeTermsLoop(loop: SerialLoop, prelude: Block, fold: Fold, windows: readonly Window[]): void {
  const { e, evaluator } = loop;
  const size = loop.parameter(raw('size'));
  const note = ({ window }: Window, term: Vector): void =>
    loop.storeNumber(loop.element(loop.parameter(tight`${window}.terms`, 'w'), ROW, 3), term);
  interceptOrders(loop, windows, (at, order) => {
    const noting = applying(at, 'kit.note');
    if (!noting) return false;
    note(order, e.numbers([noting.args[1]])[0]);
    loop.add(`(i32.store8 (i32.add ${loop.parameter(tight`${order.window}.hasTerm`, 'w')} ${ROW}) (i32.const 1))`);
    return true;
  });
  loop.addressing.item = (index) => (index === fold.index ? ROW : loop.within(index, size));
  loop.block(prelude);
  loop.overRows(`(i32.const ${fold.start})`, size, () => {
    e.define(fold.index, e.fromScalar(ROW));
    for (const { slider } of windows) {
      if (slider.kind === 'flag') evaluator.assign(slider.variable, slider.initial, e.all);
      else if (slider.kind !== 'order')
        e.overwrite(evaluator.storage(slider.variable).payload, e.splat(IDENTITIES[slider.kind]));
    }
    loop.block(fold.update);
    for (const each of windows) {
      const { slider } = each;
      if (slider.kind === 'order') continue;
      const held = evaluator.storage(slider.variable);
      if (slider.kind !== 'flag') note(each, held.payload);
      else {
        const read = fold.builder.nested(() => fold.builder.read(slider.variable))[0] as Value;
        e.values.set(Object.assign(read, { type: slider.variable.type }), held);
        note(each, e.without(e.splat(1), isSame(e, [read, slider.initial])));
      }
    }
  });
}

export function writeFinishLoop(
  loop: SerialLoop,
  prelude: Block,
  fold: Fold,
  windows: readonly Window[],
  bounds: readonly Code[],
): void {
  const { e, evaluator } = loop;
  const lengths = new Map<Window, string>();
  const stateOf = ({ window }: Window): string => loop.parameter(tight`${window}.state`, 'w');
  interceptOrders(loop, windows, (at, order) => {
    const [counting, ranking] = [applying(at, length), applying(at, rank)];
    if (counting) e.define(counting, e.fromScalar(lengths.get(order) ?? e.refuse()));
    if (!ranking) return counting !== undefined;
    e.imports.set('termOfRank', '(param i32 i32 i32) (result f64)');
    const sorted = loop.parameter(tight`${order.window}.sorted`, 'r');
    e.define(
      ranking,
      e.generate(
        () => `(f64x2.splat (call $termOfRank ${stateOf(order)} ${sorted} ${loop.integerOf(ranking.args[1])}))`,
      ),
    );
    return true;
  });
  overFrames(loop, bounds, ({ start, count }) => {
    loop.block(prelude);
    loop.block(fold.init);
    for (const each of windows) {
      const { slider, window, results } = each;
      if (slider.kind === 'order') {
        e.imports.set('moveOrder', '(param i32 i32 i32) (result i32)');
        const range = `(i32.add ${start} (i32.const ${fold.start})) (i32.add ${start} ${count})`;
        lengths.set(each, e.integer(`(call $moveOrder ${stateOf(each)} ${range})`, 'length'));
        loop.when(`(i32.lt_s ${lengths.get(each)} (i32.const 0))`, () => loop.add(STOP));
        continue;
      }
      const result = loop.loadNumber(loop.element(loop.parameter(results, 'r'), ROW, 3));
      if (slider.kind === 'flag') {
        loop.when(e.anyTrue(e.apply('f64x2.gt', result, e.splat(0))), () => loop.add(STOP));
        continue;
      }
      const { payload } = evaluator.storage(slider.variable);
      const before = e.mutable(payload);
      e.overwrite(payload, e.apply(`f64x2.${slider.kind === 'sum' ? 'add' : slider.kind}`, before, result));
      if (slider.kind === 'sum' || !slider.compares) continue;
      // A comparison differs from `Math.max` on NaN, and on zeros of both signs.
      loop.when(e.anyTrue(e.not(e.apply('f64x2.gt', e.apply('f64x2.abs', payload), e.splat(0)))), () => {
        const isUnsure = e.or(e.apply('f64x2.ne', payload, payload), e.apply('i64x2.eq', before, e.splat(-0)));
        loop.when(`(i32.or ${e.anyTrue(isUnsure)} ${loop.parameter(js`+${window}.hasNegativeZero()`)})`, () =>
          loop.add(STOP),
        );
      });
    }
    loop.block(fold.finish);
  });
}
