import { Bool, type Data, type DataType, Field, Float64, Int64, Struct } from 'apache-arrow';
import { createData, type Parts } from '../../runtime/arrow/data.js';
import { itemTypeOf } from '../../runtime/arrow/kinds.js';
import { listOf, mapOf } from '../../runtime/arrow/result-type.js';
import { makeColumn } from '../base/batches.js';
import type { TextType } from '../base/formats.js';
import { BOOLEAN_TOKEN, FRACTION_TOKEN, INTEGER_TOKEN, LONG_TOKEN } from '../primitives/loops/json.js';
import type { FlatColumn } from './piece.js';

/** The values at one place in the records of a block: a column, or the items or a field of one. */
export interface Values {
  readonly values: readonly unknown[];
  where(index: number): string;
  /** The row of the block that a value belongs to. */
  rowOf(index: number): number;
}

export interface JsonBuilder {
  readonly type: DataType;
  /** Present if the values can be read without parsing the records. */
  readonly flat?: FlatColumn;
  /** Of a struct. */
  readonly fields?: readonly JsonBuilder[];
  build(block: Values): Data;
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

function builderOf(type: DataType, partsOf: (block: Values) => Parts, flat?: FlatColumn): JsonBuilder {
  const build = (block: Values): Data => {
    const { values } = block;
    const nulls = new Uint8Array(values.length);
    for (let index = 0; index < values.length; index++) if (values[index] == null) nulls[index] = 1;
    return makeColumn(type, nulls, partsOf(block));
  };
  return { type, build, flat };
}

const flat = (type: TextType, tokens: number): FlatColumn => ({
  syntax: { type, wanted: type, mark: '.', order: 'dmy' },
  tokens,
});

export const DOUBLES = builderOf(
  new Float64(),
  ({ values }) => ({ values: new Float64Array(values.map(Number)) }),
  flat('number', INTEGER_TOKEN | FRACTION_TOKEN),
);

export const INTEGERS = builderOf(
  new Int64(),
  ({ values }) => ({ values: new BigInt64Array(values.map((value) => BigInt((value ?? 0) as number | bigint))) }),
  flat('bigint', INTEGER_TOKEN | LONG_TOKEN),
);

export const BOOLEANS = builderOf(
  new Bool(),
  ({ values }) => {
    const bits = new Uint8Array((values.length + 7) >> 3);
    for (const [index, value] of values.entries()) if (value) bits[index >> 3] |= 1 << (index & 7);
    return { values: bits };
  },
  flat('boolean', BOOLEAN_TOKEN),
);

export function listBuilder(items: JsonBuilder): JsonBuilder {
  return builderOf(listOf(items.type), (block) => {
    const all = flatten(block, itemsOf);
    return { offsets: all.offsets, children: [items.build(all)] };
  });
}

export function mapBuilder(keys: JsonBuilder, values: JsonBuilder): JsonBuilder {
  const type = mapOf(keys.type, values.type);
  return builderOf(type, (block) => {
    const names = flatten(block, (value) => Object.keys(objectOf(value)));
    const children = [keys.build(names), values.build(flatten(block, (value) => Object.values(objectOf(value))))];
    return { offsets: names.offsets, children: [createData(itemTypeOf(type), names.values.length, { children })] };
  });
}

export function structBuilder(fields: readonly (readonly [name: string, builder: JsonBuilder])[]): JsonBuilder {
  const type = new Struct(fields.map(([name, field]) => new Field(name, field.type, true)));
  const { build } = builderOf(type, (block) => ({
    children: fields.map(([name, field]) => field.build(pluck(block, name))),
  }));
  return { type, build, fields: fields.map(([, field]) => field) };
}
