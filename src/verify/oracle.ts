/** What a column must hold, worked out from the plain call and the rules for types and nulls alone. */
import type { ColumnType, ValueType } from '../abi/types.js';
import { timeOf } from './columns.js';

export type PlainFunction = (...args: unknown[]) => unknown;

/** A cell in the form that `cellsOf` reads, what the function threw, or a result that its column can't hold. */
export type Outcome = { readonly value: unknown } | { readonly thrown: string } | { readonly unfit: unknown };

class Unfit extends Error {}

export function describeThrown(error: unknown): string {
  return error instanceof Error ? `${error.name}: ${error.message}` : String(error);
}

export function outcomeOf(compute: () => unknown, returns: ColumnType | undefined): Outcome {
  let result: unknown;
  try {
    result = compute();
  } catch (error) {
    return { thrown: describeThrown(error) };
  }
  try {
    return { value: stored(result, returns) };
  } catch (error) {
    if (error instanceof Unfit) return { unfit: result };
    throw error;
  }
}

/** Whether the cell is a null that its type has no way to receive. */
export function isRefused(cell: unknown, type: ValueType): boolean {
  return cell === null && type.missing === undefined;
}

/** A fresh value for each call, as a function may change what it is given. */
export function argumentOf(cell: unknown, type: ValueType): unknown {
  if (cell === null) return type.missing === 'undefined' ? undefined : null;
  switch (type.kind) {
    case 'array':
      return (cell as unknown[]).map((item) => argumentOf(item, type.element));
    case 'tuple':
      return type.fields.map((field, index) => argumentOf((cell as unknown[])[index], field.type));
    case 'record':
      return Object.fromEntries(
        type.fields.map((field) => [field.name, argumentOf(Reflect.get(cell as object, field.name), field.type)]),
      );
    case 'map':
      return new Map([...(cell as Map<unknown, unknown>)].map(([key, value]) => [key, argumentOf(value, type.value)]));
    case 'dictionary':
      return Object.fromEntries(Object.entries(cell as object).map(([key, v]) => [key, argumentOf(v, type.value)]));
    default:
      return typeof cell === 'object' ? structuredClone(cell) : cell;
  }
}

const INTEGER_BITS = { tinyint: 8, smallint: 16, int: 32, bigint: 64, uint64: 64 };
const DAY = 86_400_000;

function stored(value: unknown, declared: ColumnType | undefined): unknown {
  if (value === null || value === undefined) return null;
  if (declared?.kind === 'generic' && declared.summed) return stored(value, { kind: 'bigint' });
  const type = declared === undefined || declared.kind === 'generic' ? naturalTypeOf(value) : declared;
  switch (type.kind) {
    case 'double':
    case 'float': {
      demand(typeof value === 'number' || (typeof value === 'bigint' && Number.isSafeInteger(Number(value))));
      const rounded = type.kind === 'float' ? Math.fround(Number(value)) : Number(value);
      demand(Number.isFinite(rounded) === Number.isFinite(Number(value)));
      return rounded;
    }
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
    case 'uint64': {
      demand(typeof value === 'bigint' || Number.isInteger(value));
      const whole = BigInt(value as number);
      demand((type.kind === 'uint64' ? BigInt.asUintN : BigInt.asIntN)(INTEGER_BITS[type.kind], whole) === whole);
      return INTEGER_BITS[type.kind] === 64 ? whole : Number(whole);
    }
    case 'decimal': {
      const isNumeral = typeof value === 'string' && /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,4})?$/i.test(value);
      demand(isNumeral || typeof value === 'bigint' || Number.isFinite(value));
      const unscaled = unscaledOf(value, type.scale);
      demand((unscaled < 0n ? -unscaled : unscaled) < 10n ** BigInt(type.precision));
      return unscaled;
    }
    case 'boolean':
      demand(typeof value === 'boolean');
      return value;
    case 'string':
      demand(typeof value === 'string');
      // UTF-8 has no lone surrogates.
      return Buffer.from(value).toString();
    case 'date':
    case 'timestamp': {
      const time = value instanceof Date ? value.getTime() : value;
      demand(typeof time === 'number' && Number.isSafeInteger(time) && (type.kind === 'timestamp' || time % DAY === 0));
      return new Date(time);
    }
    case 'timestamp_us':
    case 'timestamp_ns':
    case 'timestamp_ntz': {
      const [digits, nanos] = type.kind === 'timestamp_ns' ? [6, 1n] : [3, 1000n];
      const time = value instanceof Date ? value.getTime() : value;
      demand(typeof time === 'bigint' ? time % nanos === 0n : Number.isFinite(time));
      const ticks = typeof time === 'bigint' ? time / nanos : unscaledOf(time, digits);
      demand(BigInt.asIntN(64, ticks) === ticks);
      return timeOf(ticks * nanos);
    }
    case 'binary':
      demand(value instanceof Uint8Array);
      return Uint8Array.from(value);
    case 'array':
      demand(Array.isArray(value) || ArrayBuffer.isView(value));
      return Array.from(value as unknown[], (item) => stored(item, type.element));
    case 'map':
      demand(typeof value === 'object');
      return (value instanceof Map ? [...value] : Object.entries(value)).map(([key, item]) => {
        demand(key !== null && key !== undefined);
        return [stored(key, type.key), stored(item, type.value)];
      });
    case 'struct':
      demand(typeof value === 'object');
      return Object.fromEntries(
        type.fields.map(({ name, type: inner }, index) => [
          name,
          stored(Reflect.get(value, Array.isArray(value) ? index : name), inner),
        ]),
      );
    case 'generic':
    case 'extended':
      return value;
  }
}

/** Unlike `toFixed`, this rounds a number as it prints, and takes every digit of a string. */
function unscaledOf(value: unknown, scale: number): bigint {
  const [mantissa, exponent = 0] = String(value).split(/e/i);
  const shifted = `${mantissa}e${Number(exponent) + scale}` as `${number}`;
  const digits = new Intl.NumberFormat('en', { useGrouping: false, maximumFractionDigits: 0 }).format(shifted);
  demand(!digits.includes('∞'));
  return BigInt(digits);
}

function naturalTypeOf(value: unknown): ColumnType {
  const any: ColumnType = { kind: 'generic', name: 'T' };
  if (typeof value === 'string') return { kind: 'string' };
  if (typeof value !== 'object' || value instanceof Date || value instanceof Uint8Array) return any;
  if (Array.isArray(value)) return { kind: 'array', element: any };
  if (value instanceof Map) return { kind: 'map', key: any, value: any };
  return { kind: 'struct', fields: Object.keys(value as object).map((name) => ({ name, type: any })) };
}

function demand(condition: boolean): asserts condition {
  if (!condition) throw new Unfit();
}
