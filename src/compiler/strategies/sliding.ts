/** The sliding frame: each item's terms are computed once, and the kit combines those of each frame. */

import { toValue } from '../hir/builder.js';
import { element, length, push } from '../hir/builtins/arrays.js';
import { argument, field, i32, loadCell, moveOrder, storeCell } from '../hir/builtins/machine.js';
import { mathMax, mathMin, numberIsNaN } from '../hir/builtins/math.js';
import { add, greater, less, not, sameValue, select } from '../hir/builtins/operators.js';
import { always, writesFirst } from '../hir/builtins/rules.js';
import { kitMethod, kitObject, rank } from '../hir/builtins/scratch.js';
import type { Kernel } from '../hir/kernel.js';
import { binder, type Value, variable } from '../hir/nodes.js';
import { BOOLEAN, NUMBER } from '../hir/types.js';
import { replaceUses, rewriteStatements, statementsIn } from '../hir/walk.js';
import { Instance } from './instance.js';
import { type Frame, integerParameter, KernelBuilder, objectParameter, type Rows } from './kernel-builder.js';
import { needsIntegers, type Slider } from './sliders.js';
import type { Fold } from './split-fold.js';

const IDENTITIES = { sum: -0, min: Infinity, max: -Infinity };

const overFrames = kitMethod('overFrames', field('results').type, { writes: writesFirst });
const hasNegativeZero = kitMethod('hasNegativeZero', always(BOOLEAN));
const sumsExactly = kitMethod('sumsExactly', always(BOOLEAN));

/** What the pieces use in place of an array that was pushed to, sorted and indexed. */
type Order = Record<'window' | 'terms' | 'hasTerm' | 'length', Value>;

/** A slider's part in each step of the kernel. */
interface Window {
  /** Makes the kit's object. */
  create(size: Value): Value;
  /** Gives what to do before and after the update, for each item. */
  prepare(window: Value, instance: Instance, index: Value): [before: () => void, after: () => void];
  /** Gives what to do between `init` and `finish`, for each frame. */
  open(window: Value, instance: Instance, rows: Rows, list: Value): (frame: Frame) => void;
}

/** `list` is the position of an argument that is a list. The fold is used up. */
export function slidingKernel(fold: Fold, sliders: readonly Slider[], list: number): Kernel {
  const [loop, memory] = ['loop', 'memory'].map(objectParameter);
  const b = new KernelBuilder(fold.builder.source, [...fold.setup]);
  const windows = sliders.map((slider) => ({
    ...(slider.kind === 'order' ? orderWindow(b, fold, slider, memory) : reductionWindow(b, fold, slider, memory)),
    held: variable(`${slider.variable.name}Window`),
  }));
  const isPrepared = b.declare('isPrepared', false);
  for (const { held } of windows) b.assign(held, null);

  const prepare = (cells: Value): void => {
    const size = b.named('itemCount', b.op(field('size', NUMBER), cells));
    const instance = new Instance(b, fold);
    const index = integerParameter('item');
    const steps = windows.map(({ create, prepare, held }) => {
      const window = create(size);
      b.assign(held, window);
      return prepare(window, instance, index);
    });
    instance.bind(fold.index, index);
    b.resumable(index, fold.start, size, () => {
      for (const [before] of steps) before();
      instance.add(fold.update, { position: (at) => (at === index ? at : b.op(i32.item, 0, at, size)) });
      for (const [, after] of steps) after();
    });
    b.assign(isPrepared, true);
  };

  const entry = b.rowsEntry((rows) => {
    const cells = b.named('list', b.op(argument(list), rows.args));
    b.if(b.op(not, b.read(isPrepared)), () => prepare(cells));
    const instance = new Instance(b, fold);
    const combiners = windows.map(({ open, held }) => open(b.read(held), instance, rows, cells));
    b.eachFrame(rows, cells, (frame) => {
      instance.bind(fold.row, frame.row);
      instance.add(fold.init, frame);
      for (const combine of combiners) combine(frame);
      instance.add(fold.finish, frame);
    });
  });
  return { parameters: [loop, memory], setup: b.block, product: 'function', entries: [entry] };
}

/** A flag counts the items that would change it. */
function reductionWindow(
  b: KernelBuilder,
  fold: Fold,
  slider: Exclude<Slider, { kind: 'order' }>,
  memory: Value,
): Window {
  return {
    create: (size) => b.op(kitObject('SlidingReduction'), size, slider.kind === 'flag' ? 'sum' : slider.kind, memory),
    prepare(window, instance, index) {
      const terms = b.named('terms', b.op(field('terms'), window));
      const held = instance.variable(slider.variable);
      const identity = slider.kind === 'flag' ? slider.initial : IDENTITIES[slider.kind];
      const termOf = (value: Value): Value =>
        slider.kind === 'flag' ? b.op(select, b.op(sameValue, value, identity), 0, 1) : value;
      return [() => b.assign(held, identity), () => b.op(storeCell('f64'), terms, index, termOf(b.read(held)))];
    },
    open(window, instance, { from, to }, list) {
      if (needsIntegers(slider))
        b.if(b.op(not, b.op(sumsExactly, window)), () => b.add({ kind: 'return', args: [toValue(-1)] }));
      const results = b.named('results', b.op(overFrames, window, list, from, to, fold.start));
      const hasZerosOfBothSigns = 'compares' in slider && slider.compares && b.op(hasNegativeZero, window);
      const held = instance.variable(slider.variable);
      return ({ row, handOver }) => {
        const result = b.op(loadCell('f64'), results, row);
        if (slider.kind === 'flag') return b.if(b.op(greater, result, 0), handOver);
        const before = b.read(held);
        const after = b.op({ sum: add, min: mathMin, max: mathMax }[slider.kind], before, result);
        b.assign(held, after);
        if (!hasZerosOfBothSigns) return;
        // A comparison differs from `Math.max` on NaN, and on zeros of both signs.
        b.if(b.op(not, after), () => {
          for (const isUnsure of [b.op(numberIsNaN, after), b.op(sameValue, before, -0), hasZerosOfBothSigns])
            b.if(isUnsure, handOver);
        });
      };
    },
  };
}

function orderWindow(b: KernelBuilder, fold: Fold, slider: Extract<Slider, { kind: 'order' }>, memory: Value): Window {
  const order = replaceArray(b, fold, slider);
  return {
    create: (size) => b.op(kitObject('SlidingOrder'), size, slider.sort.args[1], memory),
    prepare(window, instance) {
      for (const name of ['terms', 'hasTerm'] as const)
        instance.bind(order[name], b.named(name, b.op(field(name), window)));
      return [() => {}, () => {}];
    },
    open(window, instance) {
      instance.bind(order.window, window);
      return ({ start, size, handOver }) => {
        const count = b.op(moveOrder, window, b.op(i32.add, start, fold.start), b.op(i32.add, start, size));
        b.if(b.op(less, count, 0), handOver);
        instance.bind(order.length, count);
      };
    },
  };
}

/** Makes the code that filled, sorted and indexed an array note each item's term, and ask the kit for ranks. */
function replaceArray(
  b: KernelBuilder,
  { init, update, finish, index }: Fold,
  slider: Extract<Slider, { kind: 'order' }>,
): Order {
  const order: Order = {
    window: binder('window'),
    terms: binder('terms'),
    hasTerm: binder('hasTerm'),
    length: binder('length'),
  };
  const isOfArray = (node: object | undefined): boolean =>
    !!node && 'variable' in node && node.variable === slider.variable;
  const [array] = statementsIn(init).flatMap((each) => (each.kind === 'assign' && isOfArray(each) ? each.args : []));
  const lengths = new Map<Value, Value>();
  for (const piece of [init, update, finish]) {
    rewriteStatements(piece, (statement) => {
      if (statement === array || isOfArray(statement)) return [];
      if (statement.kind !== 'instruction' || !isOfArray(statement.args[0])) return undefined;
      const [, operand] = statement.args;
      if (statement.op === element) return [Object.assign(statement, { op: rank, args: [order.window, operand] })];
      if (statement.op === length) lengths.set(statement, order.length);
      if (statement.op !== push) return [];
      return b.nested(() => {
        b.op(storeCell('f64'), order.terms, index, operand);
        b.op(storeCell('u8'), order.hasTerm, index, 1);
      });
    });
  }
  replaceUses(finish, lengths);
  return order;
}
