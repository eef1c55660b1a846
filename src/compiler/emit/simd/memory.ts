/** A SIMD kernel's loads and stores. Results and statuses gather in locals, and are stored once per step. */
import { Status } from '../../../runtime/format.js';
import type { Column } from '../../builtins/columns.js';
import { isInteger } from '../../ir/integers.js';
import type { Instruction, Value } from '../../ir/nodes.js';
import { isChoiceOfCodes, storeCodes } from './codes.js';
import type { Access } from './evaluator.js';
import { type LaneWriter, LOW_BITS } from './lanes.js';
import type { Vector } from './wat.js';

export type Part = 'values' | 'nulls';

export const isWide = ({ layout }: Column, part: Part): boolean =>
  part === 'values' && (layout === 'number' || layout === 'date');

const ROW = '(local.get $row)';
const LENGTH = '(local.get $length)';

export const scaled = (index: string, column: Column, part: Part): string =>
  isWide(column, part) ? `(i32.shl ${index} (i32.const 3))` : index;

export class ColumnAccess implements Access {
  /** The whole numbers that are the same in every lane, as scalar expressions. */
  readonly uniforms = new Map<Value, string>();
  /** Those that are known to be indices of a frame. */
  readonly indices = new Set<Value>();
  readonly parameters: string[] = [];
  private readonly pointers = new Map<Column, Partial<Record<Part, string>>>();
  private readonly results: { column: Column; part: Part; vector: Vector }[] = [];
  /** If frames are gathered: for each column and part, where each lane's frame starts. */
  private readonly frames = new Map<string, string[]>();
  private skipped: Vector;
  private nulls: Vector;
  private replayed: Vector;

  constructor(
    private readonly e: LaneWriter,
    columns: readonly Column[],
    private readonly usesStatus: boolean,
    private readonly gathers = false,
  ) {
    for (const column of columns) {
      if (column.layout === 'value' || column.layout === 'unread' || (column.root === 'result' && column.inItems))
        e.refuse();
      const parts: Part[] = [
        ...(column.layout ? ['values' as const] : []),
        ...(column.nullable && !column.isList ? ['nulls' as const] : []),
      ];
      this.pointers.set(column, Object.fromEntries(parts.map((part) => [part, this.parameter(column, part)])));
    }
    if (gathers) this.parameters.push('(param $starts i32)');
    if (columns.some((column) => column.isList)) this.parameters.push('(param $length i32)');
    this.skipped = this.nulls = this.replayed = e.none;
  }

  private parameter(column: Column, part: Part): string {
    const id = `$${column.name.replace(/\W/g, '_')}.${part}${this.parameters.length}`;
    this.parameters.push(`(param ${id} i32)`);
    return `(local.get ${id})`;
  }

  private address(column: Column, part: Part, row = ROW): string {
    return this.e.integer(`(i32.add ${this.pointers.get(column)?.[part]} ${scaled(row, column, part)})`, 'at');
  }

  uniformOf(value: Value): string | undefined {
    return value.kind === 'constant' && isInteger(value) ? `(i32.const ${value.literal})` : this.uniforms.get(value);
  }

  /** Small steps from an index or the length can't overflow. */
  noteUniform(instruction: Instruction): void {
    const { op, args } = instruction;
    const [left, right] = args.map((arg) =>
      arg.kind === 'constant' && Math.abs(Number(arg.literal)) > 2 ** 20 ? undefined : this.uniformOf(arg),
    );
    if (op.name === 'itemCount') this.uniforms.set(instruction, LENGTH);
    if (!left || !right || args.length !== 2) return;
    const text = {
      '+': `(i32.add ${left} ${right})`,
      '-': `(i32.sub ${left} ${right})`,
      'Math.min': `(select ${left} ${right} (i32.lt_s ${left} ${right}))`,
      'Math.max': `(select ${left} ${right} (i32.gt_s ${left} ${right}))`,
    }[op.name];
    if (text) this.uniforms.set(instruction, text);
  }

  private locateFrames(): void {
    const { e } = this;
    const starts = e.integer(`(i32.add (local.get $starts) (i32.shl ${ROW} (i32.const 2)))`, 'starts');
    for (const [column, pointers] of this.pointers) {
      for (const [part, pointer] of column.inItems ? Object.entries(pointers) : []) {
        const start = (lane: number): string => scaled(`(i32.load offset=${4 * lane} ${starts})`, column, part as Part);
        this.frames.set(
          pointer,
          Array.from({ length: 2 * e.width }, (_, lane) => e.integer(`(i32.add ${pointer} ${start(lane)})`, 'frame')),
        );
      }
    }
  }

  /** Unless they are gathered, frames start one item apart, so the same item of each is a run of adjacent ones. */
  private load(column: Column, part: Part, index: Value | undefined): Vector {
    const { e } = this;
    const offset = index && (this.uniformOf(index) ?? e.refuse());
    const isSafe = !index || this.indices.has(index);
    const item = isSafe ? offset : `(select ${offset} (i32.const 0) (i32.lt_u ${offset} ${LENGTH}))`;
    const frames = this.frames.get(this.pointers.get(column)?.[part] as string);
    if (item && frames) {
      const distance = e.integer(scaled(item, column, part), 'item');
      return e.gather(
        frames.map((frame) => `(i32.add ${frame} ${distance})`),
        isWide(column, part),
      );
    }
    const address = this.address(column, part, item ? `(i32.add ${ROW} ${item})` : ROW);
    return isWide(column, part) ? e.loadNumbers(address) : e.loadMask(address);
  }

  access({ op, args }: Instruction, mask: Vector): Vector | undefined {
    const { e } = this;
    const column = op.column as Column;
    switch (op.name) {
      case 'itemCount':
        return e.constant(`(f64x2.splat (f64.convert_i32_s ${LENGTH}))`);
      case 'isNull':
        return this.load(column, 'nulls', args[1]);
      case 'load':
        return this.load(column, 'values', args[1]);
      case 'store':
        if (
          column.layout === 'label' &&
          mask === e.all &&
          isChoiceOfCodes(args[1]) &&
          !this.results.some((other) => other.column === column)
        ) {
          return void storeCodes(e, this.address(column, 'values'), args[1]);
        }
        return this.gather(
          column,
          'values',
          column.layout === 'boolean' ? e.truth(args[1]) : e.numbers([args[1]])[0],
          mask,
        );
      case 'storeIsNull':
        return this.gather(column, 'nulls', e.truth(args[1]), mask);
      default:
        return void e.overwrite(this.nulls, e.or(this.nulls, mask));
    }
  }

  private gather(column: Column, part: Part, value: Vector, mask: Vector): undefined {
    const { e } = this;
    const earlier = this.results.find((result) => result.column === column && result.part === part);
    // The first store may spill into other lanes: whichever store is theirs comes later.
    if (earlier) e.overwrite(earlier.vector, e.choose(mask, value, earlier.vector));
    else this.results.push({ column, part, vector: e.mutable(value) });
  }

  replay(mask: Vector): void {
    this.e.overwrite(this.replayed, this.e.or(this.replayed, mask));
  }

  /** The lanes whose results will be ignored. */
  finished(): Vector {
    return this.e.or(this.skipped, this.replayed);
  }

  /** Surrounds the code for one step's rows. */
  step(build: () => void): void {
    const { e } = this;
    const status = `(i32.add (local.get $status) ${ROW})`;
    const given = this.usesStatus ? e.loadBytes(status) : undefined;
    if (given) {
      this.skipped = e.apply('i64x2.ne', given, e.none);
      this.nulls = e.mutable(e.none);
      this.replayed = e.mutable(e.none);
    }
    if (this.gathers) this.locateFrames();
    build();
    for (const { column, part, vector } of this.results) {
      const address = this.address(column, part);
      if (part === 'nulls' || column.layout === 'boolean') e.storeBytes(address, e.flag(vector, 1));
      else if (column.layout === 'label') e.storeBytes(address, e.apply('f64x2.add', vector, e.splat(LOW_BITS)));
      else e.storeNumbers(address, vector);
    }
    if (!given) return;
    const marks = e.or(e.flag(this.replayed, Status.Replay), e.flag(e.without(this.nulls, this.replayed), Status.Null));
    const written = e.without(marks, this.skipped);
    e.storeBytes(status, e.or(given, written));
    for (const text of written) e.body.push(`(local.set $written (v128.or (local.get $written) ${text}))`);
  }
}
