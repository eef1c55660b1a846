/**
 * Gives back the digits of decimals that a function got as numbers and returned. A number has no identity, so it is
 * found again by its value among the arguments of the call, or else by the row that it is in.
 */
import { type Data, type DataType, Type } from 'apache-arrow';
import type { ValueField, ValueType } from '../../abi/types.js';
import { memo } from '../../common/memo.js';
import type { ExactDecimal } from '../../kernels/exact-values.js';
import { type Getter, getterOf, NATURAL, STORED } from './getter.js';
import { Inferred } from './inferred.js';
import { contains, describeType, familyOf, fieldsOf, itemTypeOf, valueTypeOf } from './kinds.js';
import { decimalAt } from './numbers.js';
import { isWideDecimal, roundingCounter } from './rounding.js';
import { fieldOf, isRecord } from './values.js';

/** A generic value whose decimals are noted in `ledger` as they are read. */
export type Tracked = ValueType & {
  readonly ledger: DecimalLedger;
  /** Counts the results that could have been either of two of them. */
  readonly tally: { ambiguous: number };
};

export function isTracked(type: ValueType): type is Tracked {
  return 'ledger' in type;
}

/** On a row: the decimals of its fields. It is enumerable, since that is what a spread copies. */
const DECIMALS = Symbol('udfc.decimals');

type Row = Record<string, unknown> & { [DECIMALS]?: ReadonlyMap<string, ExactDecimal | null> };

/** Tags the rows, but only if some of their decimals do lose digits. */
export function tagged(
  get: (index: number) => object,
  fields: readonly ValueField[],
  chunks: readonly (Data | null)[],
): Getter {
  const lossy = fields.flatMap(({ name, type }, i) => {
    const chunk = chunks[i];
    if (!chunk || !isTracked(type) || !isWideDecimal(valueTypeOf(chunk.type))) return [];
    return roundingCounter(chunk.type, NATURAL)?.(chunk) ? { name, decimalAt: getterOf(chunk, STORED, name) } : [];
  });
  if (lossy.length === 0) return get;
  return (index) =>
    Object.assign(get(index), { [DECIMALS]: new Map(lossy.map(({ name, decimalAt }) => [name, decimalAt(index)])) });
}

/** `decimal` is null once two that differ have been read as the same number. */
type Entry = { decimal: ExactDecimal | null; readonly tally: Tracked['tally'] };

export class DecimalLedger {
  private readonly byType = new Map<string, Map<unknown, Entry>>();

  /** Before each call. */
  clear(): void {
    for (const entries of this.byType.values()) entries.clear();
  }

  noting(get: Getter, data: Data, { tally }: Tracked): Getter {
    if (!isWideDecimal(data.type)) return get;
    const entries = memo(this.byType, describeType(data.type), () => new Map<unknown, Entry>());
    return (index) => {
      const number = get(index);
      const decimal = decimalAt(data, index);
      const entry = entries.get(number);
      if (entry === undefined) entries.set(number, { decimal, tally });
      else if (entry.decimal?.unscaled !== decimal.unscaled) entry.decimal = null;
      return number;
    };
  }

  /** A result for a column of `type`, with an `ExactDecimal` for each number that was one. */
  restore(value: unknown, type: DataType): unknown {
    if (type instanceof Inferred) return isRecord(value) ? this.restoreFields(value, type.sources.fields) : value;
    if (!contains(type, (part) => part.typeId === Type.Decimal || part instanceof Inferred)) return value;
    const family = familyOf(type);
    if (family === 'struct') return isRecord(value) ? this.restoreFields(value, fieldsOf(type)) : value;
    if (family === 'list')
      return Array.isArray(value) ? value.map((item) => this.restore(item, itemTypeOf(type))) : value;
    if (family === 'map') {
      const [keys, values] = fieldsOf(itemTypeOf(type));
      if (!(value instanceof Map)) return value;
      return new Map([...value].map(([key, item]) => [this.restore(key, keys.type), this.restore(item, values.type)]));
    }
    const entry = this.byType.get(describeType(type))?.get(value);
    if (entry?.decimal === null) entry.tally.ambiguous++;
    return entry?.decimal ?? value;
  }

  private restoreFields(row: Row, fields: readonly { name: string; type: DataType }[]): Row {
    const restored = fields.flatMap(({ name, type }) => {
      const value = fieldOf(row, name);
      const own = row[DECIMALS]?.get(name);
      const exact = own && own.toNumber() === value ? own : this.restore(value, type);
      return Object.is(exact, value) ? [] : [[name, exact]];
    });
    return restored.length === 0 ? row : { ...row, ...Object.fromEntries(restored) };
  }
}
