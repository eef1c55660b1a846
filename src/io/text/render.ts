/** Cells as text that loses nothing: every digit of a decimal, a 64-bit integer or a nanosecond timestamp. */
import {
  type Data,
  type Date_,
  DateUnit,
  type Duration,
  type Field,
  type Float,
  type Interval,
  IntervalUnit,
  Precision,
  type Time,
  type Timestamp,
  TimeUnit,
  Type,
  type Union,
  UnionMode,
  util,
} from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { getBit } from '../../kernels/bitmap.js';
import { decodeStrings } from '../../kernels/utf8.js';
import { bitmapOf, itemsOf, spansOf } from '../../runtime/arrow/data.js';
import { formatDecimal } from '../../runtime/arrow/decimals.js';
import { dictionaryOf } from '../../runtime/arrow/dictionary.js';
import { familyOf, MS_PER_DAY } from '../../runtime/arrow/kinds.js';
import { decimalAt, infinityAt } from '../../runtime/arrow/numbers.js';
import { FileError } from '../base/errors.js';
import { escaped, formatDouble, type TextKind } from './dialects.js';
import { formatDay, formatSeconds, formatTime, formatTimestamp } from './time.js';

export interface Renderer {
  readonly kind: TextKind;
  /** Null for a null. */
  at(row: number): string | null;
}

type Render = (row: number) => string;

export function rendererOf(data: Data): Renderer {
  if (data.typeId === Type.Null) return { kind: 'json', at: () => null };
  if (data.typeId === Type.Union) return { kind: 'json', at: unionRender(data as Data<Union>) };
  const { kind, at } = data.typeId === Type.Dictionary ? dictionaryRenderer(data) : valueRenderer(data);
  const bitmap = bitmapOf(data);
  return { kind, at: bitmap ? (row) => (getBit(bitmap, data.offset + row) ? at(row) : null) : at };
}

function jsonRender(data: Data): Render {
  const { kind, at } = rendererOf(data);
  return (row) => {
    const text = at(row);
    return text === null ? 'null' : escaped(text, kind, 'json');
  };
}

function objectRender(fields: readonly Field[], columns: readonly Data[]): Render {
  const keys = fields.map(({ name }, index) => `${index ? ',' : ''}${JSON.stringify(name)}:`);
  const values = columns.map(jsonRender);
  return (row) => {
    let text = '{';
    for (let index = 0; index < keys.length; index++) text += keys[index] + values[index](row);
    return `${text}}`;
  };
}

function valueRenderer(data: Data): Renderer {
  const { values, offset, type } = data;
  const family = familyOf(type);
  if (family === 'text') return { kind: 'text', at: stringRender(data) };
  if (family === 'list') return { kind: 'json', at: listRender(data, jsonRender, '[', ']') };
  if (family === 'bytes') {
    const { bytes, offsets } = spansOf(data);
    return { kind: 'text', at: (row) => Buffer.from(bytes.subarray(offsets[row], offsets[row + 1])).toString('hex') };
  }
  switch (data.typeId) {
    case Type.Bool:
      return { kind: 'json', at: (row) => (getBit(values, offset + row) ? 'true' : 'false') };
    case Type.Int:
      return { kind: 'number', at: (row) => String(values[row]) };
    case Type.Float:
      return (type as Float).precision === Precision.HALF
        ? { kind: 'number', at: (row) => formatDouble(util.uint16ToFloat64(values[row])) }
        : { kind: 'number', at: (row) => formatDouble(values[row]) };
    case Type.Decimal:
      return { kind: 'number', at: (row) => formatDecimal(decimalAt(data, row)) };
    case Type.Date: {
      const perDay = (type as Date_).unit === DateUnit.DAY ? 1 : MS_PER_DAY;
      return {
        kind: 'token',
        at: (row) => infinityAt(data, row) ?? formatDay(Math.floor(Number(values[row]) / perDay)),
      };
    }
    case Type.Timestamp:
      return { kind: 'token', at: (row) => infinityAt(data, row) ?? formatTimestamp(values[row], type as Timestamp) };
    case Type.Time:
      return { kind: 'token', at: (row) => formatTime(BigInt(values[row]), (type as Time).unit) };
    case Type.Duration:
      return { kind: 'token', at: (row) => `P${formatSeconds(values[row], (type as Duration).unit)}` };
    case Type.Interval:
      return { kind: 'token', at: intervalRender(data as Data<Interval>) };
    case Type.Struct:
      return { kind: 'json', at: objectRender(type.children, data.children) };
    case Type.Map:
      return { kind: 'json', at: listRender(data, entryRender, '{', '}') };
    default:
      throw new FileError(`a column of type ${type} can't be written as text`);
  }
}

const STRINGS_AT_A_TIME = 1024;

/** Rows are mostly asked for in order, so they are decoded a run at a time. */
function stringRender(data: Data): Render {
  const spans = spansOf(data);
  let first = 0;
  let strings: string[] = [];
  return (row) => {
    if (row < first || row >= first + strings.length) {
      first = row;
      strings = decodeStrings(spans, row, Math.min(row + STRINGS_AT_A_TIME, data.length));
    }
    return strings[row - first];
  };
}

function intervalRender({ values, type }: Data<Interval>): Render {
  return (row) => {
    if (type.unit === IntervalUnit.YEAR_MONTH) return `P${values[row]}M`;
    if (type.unit === IntervalUnit.DAY_TIME)
      return `P0M${values[2 * row]}D${formatSeconds(BigInt(values[2 * row + 1]), TimeUnit.MILLISECOND)}`;
    const nanoseconds = (BigInt(values[4 * row + 3]) << 32n) | BigInt(values[4 * row + 2] >>> 0);
    return `P${values[4 * row]}M${values[4 * row + 1]}D${formatSeconds(nanoseconds, TimeUnit.NANOSECOND)}`;
  };
}

function listRender(data: Data, renderOf: (items: Data) => Render, open: string, close: string): Render {
  const { items, offsets } = itemsOf(data);
  const item = renderOf(items);
  return (row) => {
    const texts: string[] = [];
    for (let index = offsets[row]; index < offsets[row + 1]; index++) texts.push(item(index));
    return open + texts.join(',') + close;
  };
}

function entryRender({ children: [keys, values] }: Data): Render {
  const key = rendererOf(keys);
  const value = jsonRender(values);
  return (index) => `${JSON.stringify(key.at(index) ?? 'null')}:${value(index)}`;
}

function unionRender({ type, typeIds, valueOffsets, children }: Data<Union>): Renderer['at'] {
  const members = children.map(jsonRender);
  return (row) => {
    const text = members[type.typeIdToChildIndex[typeIds[row]]](
      type.mode === UnionMode.Dense ? valueOffsets[row] : row,
    );
    return text === 'null' ? null : text;
  };
}

/** Batches usually share a dictionary, which may be far longer than they are. */
const renderedEntries = new WeakMap<Data, { kind: TextKind; texts: (string | null)[] }>();

function dictionaryRenderer(data: Data): Renderer {
  const { values } = dictionaryOf(data);
  const rendered = memo(renderedEntries, values, () => ({ kind: rendererOf(values).kind, texts: textsOf(values) }));
  return { kind: rendered.kind, at: (row) => rendered.texts[Number(data.values[row])] ?? null };
}

export function textsOf(data: Data): (string | null)[] {
  const { at } = rendererOf(data);
  return Array.from({ length: data.length }, (_, row) => at(row));
}
