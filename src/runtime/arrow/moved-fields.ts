/**
 * Where only the results can tell a row's type, a field keeps the type of the input column of its name if it holds
 * nothing but that column's values.
 */
import { type Data, type DataType, type Field, Struct, Type } from 'apache-arrow';
import { attempt } from '../../common/attempt.js';
import { ExactDecimal } from '../../kernels/exact-values.js';
import { concat } from './builder.js';
import { childOf } from './data.js';
import { getterOf, NATURAL } from './getter.js';
import { familyOf, fieldsOf, plainType } from './kinds.js';
import { fieldOf } from './values.js';

/** Their values come back as the same type anyway. A `Date` knows the column that it is from. */
const SELF_EVIDENT = /^(Float64|Int64|Bool|Utf8|Binary|Null|Timestamp.*|Date.*)$/;

export class MovedFields {
  private readonly columns = new Map<string, { field: Field; chunks: Data[] | undefined }>();

  get fields(): Field[] {
    return [...this.columns.values()].map(({ field }) => field);
  }

  offer(fields: readonly Field[]): void {
    for (const field of fields)
      this.columns.set(field.name, { field, chunks: SELF_EVIDENT.test(String(field.type)) ? undefined : [] });
  }

  /** Takes a chunk of the column `name`, or with no name a chunk whose fields may be among the columns. */
  see(data: Data, name: string | undefined): void {
    if (name !== undefined) this.columns.get(name)?.chunks?.push(concat(plainType(data.type), [data]));
    else if (data.type.typeId === Type.Struct)
      for (const [i, field] of fieldsOf(data.type).entries()) this.see(childOf(data, i), field.name);
  }

  /** `inferred` is what `rows` show by themselves. */
  keepTypes(inferred: DataType, rows: readonly unknown[]): DataType {
    if (familyOf(inferred) !== 'struct') return inferred;
    const fields = fieldsOf(inferred).map((own) => {
      const { field, chunks } = this.columns.get(own.name) ?? {};
      if (field === undefined) return own;
      const cells = (): unknown[] => rows.map((row) => fieldOf(row as Record<string, unknown>, own.name));
      const isSame = own.type.typeId === Type.Null || String(own.type) === String(field.type);
      return isSame || (chunks && holdsAll(chunks, cells())) ? field.clone({ nullable: true }) : own;
    });
    return new Struct(fields);
  }
}

function holdsAll(chunks: readonly Data[], cells: readonly unknown[]): boolean {
  const missing = new Set(cells.map(keyOf));
  missing.delete(null);
  for (const chunk of chunks) {
    const get = getterOf(chunk, NATURAL, '');
    for (let row = 0; row < chunk.length && missing.size > 0; row++) missing.delete(attempt(() => keyOf(get(row))));
  }
  return missing.size === 0;
}

/** Equal for equal values. */
function keyOf(value: unknown): unknown {
  if (value instanceof ExactDecimal) return value.toNumber();
  if (typeof value !== 'object' || value === null) return value ?? null;
  const parts = partsOf(value).map(keyOf);
  return JSON.stringify([Object.prototype.toString.call(value), ...parts.map((key) => `${typeof key} ${key}`)]);
}

function partsOf(value: object): unknown[] {
  if (value instanceof Date) return [value.getTime()];
  return Symbol.iterator in value ? [...(value as unknown[])] : Object.entries(value);
}
