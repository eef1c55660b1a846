import { ExactDecimal } from '../../kernels/exact-values.js';

/** A query that can't run as written: an unknown column, a wrong argument, an impossible frame. */
export class QueryError extends Error {
  override readonly name = 'QueryError';
}

/** Where a call failed. A group has a `key`, a row has a `row`, and a window frame has both. */
export interface Place {
  readonly row?: number;
  readonly key?: Readonly<Record<string, unknown>>;
  /** A group's first row, which orders its error among those of other partitions. */
  readonly firstRow?: number;
}

/** A UDF threw, was given a value that its parameter can't hold, or returned one that its column can't. */
export class UdfError extends Error {
  override readonly name = 'UdfError';
  readonly udf: string;
  /** Zero-based in the input, whatever was filtered out. After an aggregate or a table UDF, in that step's result. */
  readonly row: number | undefined;
  /** The group's key, by column name. */
  readonly key: Readonly<Record<string, unknown>> | undefined;
  /** Empty when the rows of a streamed group or batch are gone. */
  readonly args: readonly unknown[];

  constructor(udf: string, { row, key }: Place, args: readonly unknown[], cause: unknown) {
    const atRow = row === undefined ? '' : ` at row ${row}`;
    const inGroup = key === undefined || Object.keys(key).length === 0 ? '' : ` in the group ${showValue(key)}`;
    const problem = cause instanceof Error ? cause.message : typeof cause === 'string' ? cause : showValue(cause);
    super(`${udf} failed${atRow}${inGroup}: ${problem}`, { cause });
    this.udf = udf;
    this.row = row;
    this.key = key;
    this.args = args;
  }
}

export function groupTooLarge(key: Place['key'], bytes: number, limit: number): RangeError {
  const subject = Object.keys(key ?? {}).length > 0 ? `The group ${showValue(key)}` : 'The table, as one group,';
  return overLimit(`${subject} needs ${showBytes(bytes)} or more`, limit, 'use smaller groups');
}

export function overLimit(problem: string, limit: number, remedy: string): RangeError {
  return new RangeError(
    `${problem}, and the memory limit leaves its step ${showBytes(limit)}: raise the limit, or ${remedy}`,
  );
}

function showBytes(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.round(bytes)} bytes` : `${(bytes / 2 ** 20).toFixed(1)} MB`;
}

const MAX_TEXT = 80;
const MAX_ITEMS = 8;

/** A short rendering of any value, for messages. */
export function showValue(value: unknown, depth = 0): string {
  if (typeof value === 'string')
    return JSON.stringify(value.length > MAX_TEXT ? `${value.slice(0, MAX_TEXT)}…` : value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : value.toISOString();
  if (value instanceof ExactDecimal) return `${value.unscaled}e${-value.scale}`;
  if (depth > 2) return '…';
  if (Array.isArray(value)) return `[${showItems(value, (item) => showValue(item, depth + 1))}]`;
  if (Symbol.toStringTag in value) return `a ${value[Symbol.toStringTag]}`;
  return `{${showItems(Object.entries(value), ([name, item]) => `${name}: ${showValue(item, depth + 1)}`)}}`;
}

function showItems<T>(items: readonly T[], show: (item: T) => string): string {
  return items.slice(0, MAX_ITEMS).map(show).join(', ') + (items.length > MAX_ITEMS ? ', …' : '');
}
