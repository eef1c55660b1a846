/** Result types that only the results can tell. */
import { type DataType, Field, Int32, Null, Struct } from 'apache-arrow';
import { showValue } from '../errors.js';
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
  private readonly shape = new Shape();

  /** With `rowsOnly`, results must be objects. */
  constructor(private readonly rowsOnly = false) {
    super();
    if (rowsOnly) this.shape.kind = 'struct';
  }

  /** Keeps a copy of a result and returns its index. Throws if it has no type in common with the earlier ones. */
  remember(value: unknown): number {
    if (this.rowsOnly && !isRecord(value)) throw new TypeError(`returned ${showValue(value)} in place of a row`);
    if (typeof value !== 'object' && kindOf(value) === this.shape.kind) return this.values.push(value) - 1;
    const undo: (() => void)[] = [];
    try {
      return this.values.push(this.shape.admit(value, 0, undo)) - 1;
    } catch (error) {
      for (const step of undo) step();
      throw error;
    }
  }

  resolve(): DataType {
    return this.shape.type();
  }
}

/** What has been seen at one place in the results. */
class Shape {
  kind: Kind | undefined;
  /** A struct's fields, a list's `item`, or a map's `key` and `value`. */
  private readonly parts = new Map<string, Shape>();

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
    if (typeof value !== 'object') return value;
    const admit = (name: string, item: unknown): unknown => this.part(name, undo).admit(item, depth + 1, undo);
    if (value instanceof Date) return new Date(value.getTime());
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
      default:
        return resultType({ kind: this.kind });
    }
  }

  private part(name: string, undo: (() => void)[]): Shape {
    let part = this.parts.get(name);
    if (part === undefined) {
      part = new Shape();
      this.parts.set(name, part);
      undo.push(() => this.parts.delete(name));
    }
    return part;
  }
}

function kindOf(value: unknown): Kind {
  if (typeof value === 'number') return 'double';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return 'bigint';
  if (value instanceof Date && !Number.isNaN(value.getTime())) return 'timestamp';
  if (value instanceof Uint8Array) return 'binary';
  if (value instanceof Map && !value.has(null) && !value.has(undefined)) return 'map';
  if (isList(value)) return 'array';
  if (isRecord(value)) return 'struct';
  throw new TypeError(`returned ${showValue(value)}, which no column can hold`);
}
