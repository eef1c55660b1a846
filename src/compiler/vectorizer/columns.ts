/** The loads and stores of rows in lanes. Results and statuses gather in locals, and are stored once per step. */
import { Status } from '../../abi/format.js';
import { isInteger } from '../hir/integers.js';
import type { Part } from '../hir/kernel.js';
import { armsOf, type Instruction, type Value } from '../hir/nodes.js';
import type { Column } from '../hir/op.js';
import { constant, element, type Value as LirValue, type Local, op, operation } from '../lir/nodes.js';
import type { Vector } from './lanes/builder.js';
import { LOW_BITS, type ValueBuilder } from './lanes/values.js';

/** The size of a cell, as a power of two. */
export const shiftOf = ({ layout }: Column, part: Part): 0 | 3 =>
  part === 'values' && (layout === 'number' || layout === 'date') ? 3 : 0;

/** A choice that several others lead to is written out for each, so a large tree is left to the lanes. */
const MAX_CHOICES = 64;

function isChoiceOfCodes(value: Value): boolean {
  const pending = [value];
  for (const each of pending) {
    const sides = armsOf(each);
    if (!sides && (each.kind !== 'constant' || typeof each.literal !== 'number')) return false;
    if (pending.push(...(sides ?? [])) > 2 * MAX_CHOICES) return false;
  }
  return true;
}

export class ColumnAccess {
  /** The whole numbers that are the same in every lane, as scalars. */
  readonly uniforms = new Map<Value, LirValue>();
  /** Those that are known to be indices of a frame. */
  readonly indices = new Set<Value>();
  private readonly count: Local;
  private readonly status: Local;
  private readonly pointers = new Map<Column, Partial<Record<Part, Local>>>();
  private readonly starts: Local | undefined;
  private readonly length: Local | undefined;
  private readonly row: Local;
  private readonly results: { column: Column; part: Part; vector: Vector }[] = [];
  /** If frames are gathered: for each array, where each lane's frame starts. */
  private readonly frames = new Map<Local | undefined, Local[]>();
  private skipped: Vector;
  private nulls: Vector;
  private replayed: Vector;

  /** Declares the parameters of a `SimdKernel`, up to its uniforms. */
  constructor(
    private readonly b: ValueBuilder,
    columns: readonly Column[],
    private readonly usesStatus: boolean,
    gathers: boolean,
  ) {
    this.count = b.parameter('i32', 'count');
    this.status = b.parameter('pointer', 'status');
    for (const column of columns) {
      if (column.layout === 'value' || column.layout === 'unread' || (column.root === 'result' && column.inItems))
        b.refuse();
      const pointer = (part: Part): Local => b.parameter('pointer', `${column.name}.${part}`);
      this.pointers.set(column, {
        ...(column.layout && { values: pointer('values') }),
        ...(column.nullable && !column.isList && { nulls: pointer('nulls') }),
      });
    }
    this.starts = gathers ? b.parameter('pointer', 'starts') : undefined;
    this.length = columns.some((column) => column.isList) ? b.parameter('i32', 'length') : undefined;
    this.row = b.local('i32', 'row');
    this.skipped = this.nulls = this.replayed = b.none;
  }

  uniformOf(value: Value): LirValue | undefined {
    return value.kind === 'constant' && isInteger(value)
      ? constant('i32', value.literal as number)
      : this.uniforms.get(value);
  }

  /** Small steps from an index or the length can't overflow. */
  noteUniform(instruction: Instruction): void {
    const { name } = instruction.op;
    const operands = instruction.args.map((arg) =>
      arg.kind === 'constant' && Math.abs(Number(arg.literal)) > 2 ** 20 ? undefined : this.uniformOf(arg),
    );
    const [left, right] = operands;
    const note = (scalar: LirValue): void => void this.uniforms.set(instruction, this.b.hold(scalar));
    if (name === 'itemCount') this.uniforms.set(instruction, this.length as Local);
    if (!left || !right || operands.length !== 2) return;
    if (name === '+' || name === '-') note(op(name === '+' ? 'add' : 'sub', left, right));
    if (name === 'Math.min' || name === 'Math.max')
      note(op('select', op(name === 'Math.min' ? 'lt' : 'gt', left, right), left, right));
  }

  access({ op: { name, column }, args }: Instruction, mask: Vector): Vector | undefined {
    const { b } = this;
    if (name === 'itemCount') return b.holdAtEntry(op('splat', op('fromSigned', this.length as Local)));
    if (name === 'load' || name === 'isNull')
      return this.load(column as Column, name === 'load' ? 'values' : 'nulls', args[1]);
    if (name === 'store') this.storeValue(column as Column, args[1], mask);
    else if (name === 'storeIsNull') this.keep(column as Column, 'nulls', b.truth(args[1]), mask);
    else b.set(this.nulls, b.or(this.nulls, mask));
    return undefined;
  }

  replay(mask: Vector): void {
    this.b.set(this.replayed, this.b.or(this.replayed, mask));
  }

  /** The lanes whose results will be ignored. */
  finished(): Vector {
    return this.b.or(this.skipped, this.replayed);
  }

  /** The loop around the code for one step's rows. Gives the statuses that it wrote. */
  overRows(build: () => void): Local {
    const written = this.b.local('i32', 'written');
    this.b.count(this.row, this.count, () => this.step(build, written), this.b.lanes);
    return written;
  }

  private step(build: () => void, written: Local): void {
    const { b } = this;
    const status = element(this.status, this.row, 0);
    const given = this.usesStatus ? b.apply('load.bytes', status) : undefined;
    if (given) {
      this.skipped = b.apply('ne64', given, b.none);
      this.nulls = b.hold(b.none);
      this.replayed = b.hold(b.none);
    }
    if (this.starts) this.locateFrames(b.hold(element(this.starts, this.row, 2), 'starts'));
    build();
    for (const { column, part, vector } of this.results) {
      const address = this.address(column, part);
      if (part === 'nulls' || column.layout === 'boolean') b.store('store.bytes', address, b.flag(vector, 1));
      else if (column.layout === 'label') b.store('store.bytes', address, b.apply('add', vector, b.splat(LOW_BITS)));
      else b.add({ kind: 'store', operation: op('store.lanes', address, vector, this.count) });
    }
    if (!given) return;
    const marks = b.or(b.flag(this.replayed, Status.Replay), b.flag(b.without(this.nulls, this.replayed), Status.Null));
    const fresh = b.without(marks, this.skipped);
    b.store('store.bytes', status, b.or(given, fresh));
    b.set(written, op('or', written, op('orLanes', fresh)));
  }

  private address(column: Column, part: Part, row: LirValue = this.row): Local {
    return this.b.hold(element(this.pointers.get(column)?.[part] as Local, row, shiftOf(column, part)), 'at');
  }

  private locateFrames(starts: Local): void {
    const lanes = Array.from({ length: this.b.lanes }, (_, lane) => operation('load.i32', [starts], 4 * lane));
    for (const [column, pointers] of this.pointers) {
      for (const part of column.inItems ? (Object.keys(pointers) as Part[]) : [])
        this.frames.set(
          pointers[part],
          lanes.map((start) => this.address(column, part, start)),
        );
    }
  }

  /** Unless they are gathered, frames start one item apart, so the same item of each is a run of adjacent ones. */
  private load(column: Column, part: Part, index: Value | undefined): Vector {
    const { b } = this;
    const shift = shiftOf(column, part);
    let item = index && (this.uniformOf(index) ?? b.refuse());
    if (item && !this.indices.has(index as Value))
      item = op('select', op('ltUnsigned', item, this.length as Local), item, 0);
    const frames = this.frames.get(this.pointers.get(column)?.[part]);
    if (item && frames)
      return b.apply(shift ? 'gather.lanes' : 'gather.mask', b.hold(op('shl32', item, shift), 'item'), ...frames);
    return b.apply(shift ? 'load.lanes' : 'load.mask', this.address(column, part, item && op('add', this.row, item)));
  }

  private storeValue(column: Column, value: Value, mask: Vector): void {
    const { b } = this;
    const isOnlyStore = mask === b.all && !this.results.some((other) => other.column === column);
    if (column.layout === 'label' && isOnlyStore && isChoiceOfCodes(value))
      b.store('store.bytes', this.address(column, 'values'), this.choiceOfCodes(value));
    else this.keep(column, 'values', column.layout === 'boolean' ? b.truth(value) : b.numbers([value])[0], mask);
  }

  /** As one expression, so that a backend can choose in narrower lanes. */
  private choiceOfCodes(value: Value): LirValue {
    if (value.kind === 'constant') return constant('lanes', BigInt(value.literal as number));
    const [test, ...sides] = (value as Instruction).args;
    return op('select', this.b.truth(test), ...sides.map((side) => this.choiceOfCodes(side)));
  }

  private keep(column: Column, part: Part, value: Vector, mask: Vector): void {
    const { b } = this;
    const earlier = this.results.find((result) => result.column === column && result.part === part);
    // The first store may spill into other lanes: whichever store is theirs comes later.
    if (earlier) b.set(earlier.vector, b.choose(mask, value, earlier.vector));
    else this.results.push({ column, part, vector: b.hold(value) });
  }
}
