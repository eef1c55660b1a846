import { type DataType, Field, type RecordBatch, Schema, Type } from 'apache-arrow';
import { makeBatch, nullColumn } from '../batches.js';
import { FileError, quote } from '../errors.js';
import type { Part } from './request.js';
import type { Source } from './source.js';

/** The columns of all files, by name. One that a file lacks is null there. */
export function mergeSchemas(parts: readonly Part[], sources: readonly Source[]): Schema {
  if (parts.length === 1) return parts[0].schema;
  const merged = new Map<string, { field: Field; file: string }>();
  for (const [index, { schema }] of parts.entries()) {
    const file = sources[index].name;
    for (const field of schema.fields) {
      const known = merged.get(field.name);
      if (!known || known.field.typeId === Type.Null) merged.set(field.name, { field, file });
      else if (field.typeId !== Type.Null && describe(field.type) !== describe(known.field.type)) {
        throw new FileError(
          `column ${quote(field.name)} is ${known.field.type} in ${known.file} but ${field.type} in ${file}`,
        );
      }
    }
  }
  const fields = [...merged.values()].map(({ field }) => new Field(field.name, field.type, true, field.metadata));
  return new Schema(fields, parts[0].schema.metadata);
}

export function conform(batch: RecordBatch, schema: Schema): RecordBatch {
  if (batch.schema === schema) return batch;
  const byName = new Map(batch.schema.fields.map((field, index) => [field.name, batch.data.children[index]]));
  const columns = schema.fields.map(({ name, type }) => {
    const column = byName.get(name);
    return column && column.typeId !== Type.Null ? column : nullColumn(type, batch.numRows);
  });
  return makeBatch(schema, columns, batch.numRows);
}

/** Equal for types with the same layout and meaning. Arrow's own comparison also counts dictionary ids. */
export function describe(type: DataType): string {
  return 'bitWidth' in type ? `${type}/${type.bitWidth}` : String(type);
}
