/** The state that a fold keeps for each group, and the loop that takes rows into it. */

import type { Operand } from '../hir/builder.js';
import { field, i32, loadCell, storeCell } from '../hir/builtins/machine.js';
import { add, greaterOrEqual, less, lessOrEqual, toNumber, truthy } from '../hir/builtins/operators.js';
import { always, writesFirst } from '../hir/builtins/rules.js';
import { kitMethod, kitObject } from '../hir/builtins/scratch.js';
import { mayReplay, writesIn } from '../hir/effects.js';
import type { Block, Value, Variable } from '../hir/nodes.js';
import { BOOLEAN, is, Kind, NUMERIC, UNDEFINED } from '../hir/types.js';
import { instructionsIn, variablesIn } from '../hir/walk.js';
import type { Instance } from './instance.js';
import { integerParameter, type KernelBuilder } from './kernel-builder.js';
import type { Scan } from './split-scans.js';
import { isHeavy } from './stream.js';

/** The count of a group that has to be replayed. */
export const FAILED = -1;
/** Rows whose states are loaded ahead together. */
const STRETCH = 256;

const reserve = kitMethod('reserve', always(UNDEFINED), { writes: writesFirst });

const isUnboxed = ({ type }: Variable): boolean => type.kinds === Kind.Number || type.kinds === Kind.Boolean;

/** A group's numbers are its counts of rows, and then its unboxed variables. The rest are among its objects. */
export class StateLayout {
  readonly unboxed: readonly Variable[];
  readonly boxed: readonly Variable[];
  readonly stride: number;
  /** The kit's `GroupStates`. */
  readonly states: Value;

  constructor(
    b: KernelBuilder,
    setup: Block,
    variables: readonly Variable[],
    readonly counts: number,
    memory: Value,
  ) {
    const shared = variablesIn(setup);
    const own = variables.filter((variable) => !shared.has(variable));
    this.unboxed = own.filter(isUnboxed);
    this.boxed = own.filter((variable) => !isUnboxed(variable));
    this.stride = counts + this.unboxed.length;
    this.states = b.named('states', b.op(kitObject('GroupStates'), this.stride, this.boxed.length, memory));
  }
}

/** The states, within one call of an entry. Group -1 has one too, which belongs to no group. */
export class StateTable {
  readonly numbers: Value;
  private readonly objects: Value | undefined;

  constructor(
    readonly b: KernelBuilder,
    readonly layout: StateLayout,
    groupCount: Operand,
  ) {
    const { states, boxed } = layout;
    b.op(reserve, states, b.op(i32.add, groupCount, 1));
    this.numbers = b.named('numbers', b.op(field('numbers'), states));
    this.objects = boxed.length > 0 ? b.named('objects', b.op(field('objects'), states)) : undefined;
  }

  of(group: Operand): GroupState {
    const { b, layout, numbers, objects } = this;
    const slot = b.op(i32.add, group, 1);
    const [at, objectsAt] = [layout.stride, layout.boxed.length].map(
      (size) => size && b.named('at', b.op(i32.mul, slot, size)),
    );
    const numberAt = (position: number): Operand => (position === 0 ? at : b.op(i32.add, at, position));
    const cellOf = (variable: Variable): Operand[] =>
      isUnboxed(variable)
        ? [numbers, numberAt(layout.counts + layout.unboxed.indexOf(variable))]
        : [objects, b.op(i32.add, objectsAt, layout.boxed.indexOf(variable))];
    const among = (used: ReadonlySet<unknown>): Variable[] =>
      [...layout.unboxed, ...layout.boxed].filter((variable) => used.has(variable));
    return {
      count: (counter = 0) => b.op(loadCell('count'), numbers, numberAt(counter)),
      setCount: (count, counter = 0) => void b.op(storeCell('f64'), numbers, numberAt(counter), count),
      load(instance, pieces) {
        for (const variable of among(variablesIn(pieces))) {
          const held = b.op(
            isUnboxed(variable) ? loadCell('f64') : loadCell('value', variable.type),
            ...cellOf(variable),
          );
          b.assign(instance.variable(variable), variable.type.kinds === Kind.Boolean ? b.op(truthy, held) : held);
        }
      },
      store(instance, pieces) {
        for (const variable of among(writesIn(pieces))) {
          const value = b.read(instance.variable(variable));
          const stored = variable.type.kinds === Kind.Boolean ? b.op(toNumber, value) : value;
          b.op(storeCell(isUnboxed(variable) ? 'f64' : 'value'), ...cellOf(variable), stored);
        }
      },
    };
  }
}

export interface GroupState {
  count(counter?: number): Value;
  setCount(count: Operand, counter?: number): void;
  /** Loads the variables that the pieces mention, and stores those that they write. */
  load(instance: Instance, pieces: Block): void;
  store(instance: Instance, pieces: Block): void;
}

/** One pass over the rows. `last` runs for every row, after the rest. */
export interface Pass extends Scan {
  readonly last: Block;
}

export const piecesOf = ({ init, update, last }: Pass): Block => [...init, ...update, ...last];

/** Takes in the row at `item`, which `seen` rows of its group came before. `atFirst` runs if there were none, or it failed. */
export function takeRow(
  b: KernelBuilder,
  instance: Instance,
  pass: Pass,
  state: GroupState,
  item: Value,
  seen: Value,
  atFirst?: () => void,
): void {
  const addPiece = (piece: Block): void => instance.add(piece, { position: () => item, count: () => state.count() });
  instance.bind(pass.index, seen);
  b.if(b.op(lessOrEqual, seen, 0), () => {
    atFirst?.();
    addPiece(pass.init);
  });
  if (pass.start > 0) b.if(b.op(greaterOrEqual, seen, pass.start), () => addPiece(pass.update));
  else addPiece(pass.update);
  addPiece(pass.last);
}

export interface GroupedRows {
  readonly groups: Value;
  readonly count: Value;
  /** Which of a group's counts is this pass's. */
  readonly counter: number;
  /** Whether a group that replays is marked as failed. If not, the entry throws. */
  readonly marksFailures: boolean;
  /** Stands for the current row in the pass. */
  readonly slot?: Value;
}

/** Takes each row into the state of its group. */
export function takeRows(states: StateTable, instance: Instance, pass: Pass, rows: GroupedRows): void {
  const { b } = states;
  const pieces = piecesOf(pass);
  const mayFail = mayReplay(pieces);
  // Which rows are left out can't be predicted. If computing them is harmless, they go to the state of group -1.
  const takesAll = !mayFail && !isHeavy(pieces) && instructionsIn(pieces).every(({ type }) => is(type, NUMERIC));
  const isLarge = b.named('isLarge', b.op(field('isLarge', BOOLEAN), states.layout.states));
  const item = integerParameter('item');
  if (rows.slot) instance.bind(rows.slot, item);
  const takeInto = (group: Value): void => {
    const state = states.of(group);
    const seen = b.named('seen', state.count(rows.counter));
    const markFailure = (): void => state.setCount(FAILED);
    b.guarded(
      'next',
      (next) => {
        const skipFailed = (): void => b.if(b.op(less, seen, 0), () => b.break(next));
        state.load(instance, pieces);
        takeRow(b, instance, pass, state, item, seen, rows.marksFailures && !takesAll ? skipFailed : undefined);
        state.store(instance, pieces);
        state.setCount(b.op(add, seen, 1), rows.counter);
      },
      rows.marksFailures && !takesAll ? markFailure : undefined,
    );
  };
  b.resumable(item, 0, rows.count, () => {
    b.if(b.op(i32.eq, b.op(i32.and, item, STRETCH - 1), 0), () => b.if(isLarge, () => loadAhead(states, rows, item)));
    const group = b.named('group', b.op(loadCell('i32'), rows.groups, item));
    if (takesAll) takeInto(group);
    else b.if(b.op(i32.le, 0, group), () => takeInto(group));
  });
}

/** With too many states for the cache, loads that depend on nothing overlap, while an update's branches make them wait. */
function loadAhead(states: StateTable, { groups, count }: GroupedRows, item: Value): void {
  const { b } = states;
  b.for(item, b.op(i32.min, b.op(i32.add, item, STRETCH), count), (ahead) => {
    // It is stored so that it isn't optimized away.
    b.op(storeCell('f64'), states.numbers, 0, states.of(b.op(loadCell('i32'), groups, ahead)).count());
  });
}
