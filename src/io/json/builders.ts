import { Bool, type Data, type DataType, Field, Float64, Int64, List, Map_, makeData, Struct } from 'apache-arrow';
import { Validity } from '../base/batches.js';

/** The values at one place in the records of a block: a column, or the items or a field of one. */
export interface Values {
  readonly values: readonly unknown[];
  where(index: number): string;
  /** The row of the block that a value belongs to. */
  rowOf(index: number): number;
}

/** `firstRow` is the place of the block in the whole input. */
export interface Builder {
  readonly type: DataType;
  build(block: Values, firstRow: number): Data;
}

export function objectOf(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Record<string, unknown>) : {};
}

export function itemsOf(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : [];
}

export function pluck(block: Values, key: string): Values {
  const values = block.values.map(objectOf).map((object) => (Object.hasOwn(object, key) ? object[key] : null));
  return { ...block, values };
}

export function flatten(
  block: Values,
  partsOf: (value: unknown) => readonly unknown[],
): Values & { offsets: Int32Array } {
  const values: unknown[] = [];
  const owners: number[] = [];
  const offsets = new Int32Array(block.values.length + 1);
  for (const [index, value] of block.values.entries()) {
    for (const part of partsOf(value)) {
      values.push(part);
      owners.push(index);
    }
    offsets[index + 1] = values.length;
  }
  return { values, offsets, where: (at) => block.where(owners[at]), rowOf: (at) => block.rowOf(owners[at]) };
}

/** A string as it is, and anything else as JSON. */
export function textOf(value: unknown): string | null {
  if (value == null) return null;
  return typeof value === 'object' ? jsonOf(value) : Object.is(value, -0) ? '-0' : String(value);
}

function jsonOf(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(',')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  return `{${Object.entries(value).map(([key, part]) => `${JSON.stringify(key)}:${jsonOf(part)}`)}}`;
}

function validityOf({ values }: Values): ReturnType<Validity['props']> {
  const validity = new Validity(values.length);
  for (let index = 0; index < values.length; index++) if (values[index] == null) validity.setNull(index);
  return validity.props();
}

export const DOUBLES: Builder = {
  type: new Float64(),
  build: (block) =>
    makeData({ type: new Float64(), data: new Float64Array(block.values.map(Number)), ...validityOf(block) }),
};

export const INTEGERS: Builder = {
  type: new Int64(),
  build(block) {
    const data = new BigInt64Array(block.values.map((value) => BigInt((value ?? 0) as number | bigint)));
    return makeData({ type: new Int64(), data, ...validityOf(block) });
  },
};

export const BOOLEANS: Builder = {
  type: new Bool(),
  build(block) {
    const data = new Uint8Array((block.values.length + 7) >> 3);
    for (const [index, value] of block.values.entries()) if (value) data[index >> 3] |= 1 << (index & 7);
    return makeData({ type: new Bool(), data, ...validityOf(block) });
  },
};

export function listBuilder(items: Builder): Builder {
  const type = new List(new Field('item', items.type, true));
  return {
    type,
    build(block, firstRow) {
      const flat = flatten(block, itemsOf);
      return makeData({ type, valueOffsets: flat.offsets, child: items.build(flat, firstRow), ...validityOf(block) });
    },
  };
}

export function mapBuilder(keys: Builder, values: Builder): Builder {
  const entry = new Struct([new Field('key', keys.type, false), new Field('value', values.type, true)]);
  const type = new Map_(new Field('entries', entry, false));
  return {
    type,
    build(block, firstRow) {
      const names = flatten(block, (value) => Object.keys(objectOf(value)));
      const parts = flatten(block, (value) => Object.values(objectOf(value)));
      const children = [keys.build(names, firstRow), values.build(parts, firstRow)];
      const child = makeData({ type: entry, length: names.values.length, nullCount: 0, children });
      return makeData({ type, valueOffsets: names.offsets, child, ...validityOf(block) });
    },
  };
}

export function structBuilder(fields: ReadonlyMap<string, Builder>): Builder {
  const type = new Struct([...fields].map(([name, field]) => new Field(name, field.type, true)));
  return {
    type,
    build(block, firstRow) {
      const children = [...fields].map(([name, field]) => field.build(pluck(block, name), firstRow));
      return makeData({ type, children, ...validityOf(block) });
    },
  };
}
