/** Cells as text that loses nothing: every digit of a decimal, a 64-bit integer or a nanosecond timestamp. */
import {
  type Data,
  type Date_,
  DateUnit,
  type Decimal,
  type Duration,
  type Float,
  type Interval,
  IntervalUnit,
  Precision,
  type Time,
  type Timestamp,
  Type,
  type Union,
  UnionMode,
  util,
} from 'apache-arrow';
import { getBit } from '../../kernels/bitmap.js';
import { decodeStrings } from '../../kernels/utf8.js';
import { bitmapOf, itemsOf, spansOf } from '../../runtime/arrow/data.js';
import { dictionaryOf } from '../../runtime/arrow/dictionary.js';
import { infinityAt, storedInteger } from '../../runtime/arrow/numbers.js';
import { FileError } from '../base/errors.js';
import { formatDay, formatDuration, formatMonthsDays, formatTime, formatTimestamp, scaled } from './time.js';

/** `text`: free text. `token`: text with no special characters. `number` and `json`: valid JSON, but for NaN. */
export type Kind = 'text' | 'token' | 'number' | 'json';

export interface Renderer {
  readonly kind: Kind;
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

/** JSON has no NaN or infinities, so they are written as strings. */
function jsonRender(data: Data): Render {
  const { kind, at } = rendererOf(data);
  return (row) => {
    const text = at(row);
    if (text === null) return 'null';
    if (kind === 'text') return JSON.stringify(text);
    return kind === 'token' || (kind === 'number' && (text === 'NaN' || text.endsWith('y'))) ? `"${text}"` : text;
  };
}

export function objectRender(names: readonly string[], columns: readonly Data[]): Render {
  const keys = names.map((name, index) => `${index ? ',' : ''}${JSON.stringify(name)}:`);
  const values = columns.map(jsonRender);
  return (row) => {
    let text = '{';
    for (let index = 0; index < keys.length; index++) text += keys[index] + values[index](row);
    return `${text}}`;
  };
}

function valueRenderer(data: Data): Renderer {
  const { values, offset, type } = data;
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
      return { kind: 'number', at: (row) => scaled(storedInteger(data, row), (type as Decimal).scale) };
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return { kind: 'text', at: stringRender(data) };
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary: {
      const { bytes, offsets } = spansOf(data);
      return { kind: 'text', at: (row) => Buffer.from(bytes.subarray(offsets[row], offsets[row + 1])).toString('hex') };
    }
    case Type.Date: {
      const perDay = (type as Date_).unit === DateUnit.DAY ? 1 : 86_400_000;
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
      return { kind: 'token', at: (row) => formatDuration(values[row], (type as Duration).unit) };
    case Type.Interval:
      return { kind: 'token', at: intervalRender(data as Data<Interval>) };
    case Type.Struct:
      return {
        kind: 'json',
        at: objectRender(
          type.children.map((field) => field.name),
          data.children,
        ),
      };
    case Type.List:
    case Type.LargeList:
    case Type.FixedSizeList:
      return { kind: 'json', at: listRender(data, jsonRender, '[', ']') };
    case Type.Map:
      return { kind: 'json', at: listRender(data, entryRender, '{', '}') };
    default:
      throw new FileError(`a column of type ${type} can't be written as text`);
  }
}

function formatDouble(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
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
      return formatMonthsDays(0, values[2 * row], BigInt(values[2 * row + 1]) * 1_000_000n);
    const nanoseconds = (BigInt(values[4 * row + 3]) << 32n) | BigInt(values[4 * row + 2] >>> 0);
    return formatMonthsDays(values[4 * row], values[4 * row + 1], nanoseconds);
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
const renderedDictionaries = new WeakMap<Data, { kind: Kind; entries: (string | null)[] }>();

function dictionaryRenderer(data: Data): Renderer {
  const { values } = dictionaryOf(data);
  const rendered = renderedDictionaries.get(values) ?? { kind: rendererOf(values).kind, entries: textsOf(values) };
  renderedDictionaries.set(values, rendered);
  return { kind: rendered.kind, at: (row) => rendered.entries[Number(data.values[row])] ?? null };
}

export function textsOf(data: Data): (string | null)[] {
  const { at } = rendererOf(data);
  return Array.from({ length: data.length }, (_, row) => at(row));
}
