/** Result types that only the results can tell. */
import { type DataType, Field, Int32, Null, Struct } from 'apache-arrow';
import { DateOrigins, ExactDecimal } from '../../kernels/exact-values.js';
import { showValue } from '../api/errors.js';
import { MovedFields } from './moved-fields.js';
import { listOf, mapOf, resultType } from './result-type.js';
import { isList, isRecord } from './values.js';

type Kind = 'boolean' | 'double' | 'bigint' | 'string' | 'timestamp' | 'binary' | 'array' | 'map' | 'struct';

const MAX_DEPTH = 64;
const HINT = "declare the type with udf(fn, '<DDL>')";

/**
 * Stands in for a type until every result is known. Its cells are indices into `values`, so the column can be
 * filtered, gathered and broadcast like any other in the meantime.
 */
export class Inferred extends Int32 {
  readonly values: unknown[] = [];
  /** The columns that the results' fields may have been copied from. */
  readonly sources = new MovedFields();
  private readonly observed = new ObservedType();

  /** With `rowsOnly`, results must be objects. */
  constructor(private readonly rowsOnly = false) {
    super();
    if (rowsOnly) this.observed.kind = 'struct';
  }

  /** Keeps a copy of a result and returns its index. Throws if it has no type in common with the earlier ones. */
  remember(value: unknown): number {
    if (this.rowsOnly && !isRecord(value)) throw new TypeError(`returned ${showValue(value)} in place of a row`);
    if (typeof value !== 'object' && typeof value !== 'bigint' && kindOf(value) === this.observed.kind)
      return this.values.push(value) - 1;
    const undo: (() => void)[] = [];
    try {
      return this.values.push(this.observed.admit(value, 0, undo)) - 1;
    } catch (error) {
      for (const step of undo) step();
      throw error;
    }
  }

  /** With the encodings of the columns whose values it holds. */
  resolve(): DataType {
    return this.sources.keepTypes(this.observed.type(), this.values);
  }
}

/** What has been seen at one place in the results. */
class ObservedType {
  kind: Kind | undefined;
  /** For times: the type of the column that all were read from, or null. For bigints: whether they need a sign. */
  private detail: DataType | null | boolean | undefined;
  /** A struct's fields, a list's `item`, or a map's `key` and `value`. */
  private readonly parts = new Map<string, ObservedType>();

  /** Returns a deep copy. `undo` gets what would forget this value's effect on the type. */
  admit(value: unknown, depth: number, undo: (() => void)[]): unknown {
    if (value === null || value === undefined) return null;
    if (depth > MAX_DEPTH)
      throw new TypeError(`returned a value that is circular or nests more than ${MAX_DEPTH} deep`);
    const kind = kindOf(value);
    if (this.kind === undefined) {
      this.kind = kind;
      undo.push(() => {
        this.kind = undefined;
      });
    } else if (this.kind !== kind) {
      throw new TypeError(`returned ${showValue(value)} where it had returned a ${this.kind} before: ${HINT}`);
    }
    if (typeof value === 'bigint' || value instanceof Date) this.refine(value, undo);
    if (typeof value !== 'object' || value instanceof ExactDecimal) return value;
    const admit = (name: string, item: unknown): unknown => this.part(name, undo).admit(item, depth + 1, undo);
    if (value instanceof Date) return DateOrigins.copy(value);
    if (value instanceof Uint8Array) return new Uint8Array(value);
    if (value instanceof Map)
      return new Map([...value].map(([key, item]) => [admit('key', key), admit('value', item)]));
    if (isList(value)) return Array.from(value, (item) => admit('item', item));
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, admit(name, item)]));
  }

  type(): DataType {
    const partType = (name: string): DataType | undefined => this.parts.get(name)?.type();
    switch (this.kind) {
      case undefined:
        return new Null();
      case 'array':
        return listOf(partType('item') ?? new Null());
      case 'map':
        return mapOf(partType('key') ?? resultType({ kind: 'string' }), partType('value') ?? new Null());
      case 'struct':
        return new Struct([...this.parts].map(([name, part]) => new Field(name, part.type(), true)));
      case 'bigint':
        return resultType({ kind: this.detail === false ? 'uint64' : 'bigint' });
      default:
        return (this.detail as DataType | null | undefined) ?? resultType({ kind: this.kind });
    }
  }

  private refine(value: bigint | Date, undo: (() => void)[]): void {
    const before = this.detail;
    if (value instanceof Date) {
      const type = (DateOrigins.of(value)?.type ?? null) as DataType | null;
      this.detail = before === undefined || before === type || String(before) === String(type) ? type : null;
    } else if (value < 0n || value >= 2n ** 63n) {
      if (before === value > 0n)
        throw new TypeError(`returned ${showValue(value)}, which fits no integer type with the earlier results`);
      this.detail = value < 0n;
    }
    if (this.detail !== before) undo.push(() => Object.assign(this, { detail: before }));
  }

  private part(name: string, undo: (() => void)[]): ObservedType {
    let part = this.parts.get(name);
    if (part === undefined) {
      part = new ObservedType();
      this.parts.set(name, part);
      undo.push(() => this.parts.delete(name));
    }
    return part;
  }
}

function kindOf(value: unknown): Kind {
  if (typeof value === 'number' || value instanceof ExactDecimal) return 'double';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint' && value >= -(2n ** 63n) && value < 2n ** 64n) return 'bigint';
  if (value instanceof Date && !Number.isNaN(value.getTime())) return 'timestamp';
  if (value instanceof Uint8Array) return 'binary';
  if (value instanceof Map && !value.has(null) && !value.has(undefined)) return 'map';
  if (isList(value)) return 'array';
  if (isRecord(value)) return 'struct';
  throw new TypeError(`returned ${showValue(value)}, which no column can hold`);
}
