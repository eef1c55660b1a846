import { type DataType, Field, type RecordBatch, Schema, Type } from 'apache-arrow';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { withOwnDictionaryIds } from '../arrow/portable.js';
import { widen, widerType, withWideIndex } from '../arrow/widen.js';
import { makeBatch, nullColumn } from '../base/batches.js';
import { FileError, quote } from '../base/errors.js';
import type { Located } from '../base/locate.js';
import { foldName } from '../base/names.js';
import type { Part } from '../base/request.js';
import type { Source } from '../base/source.js';

/** A later file's column or key is an earlier file's, even if its letter case differs. */
export function alignNames(parts: readonly Part[], files: readonly Located[]): { parts: Part[]; files: Located[] } {
  const spellings = new Map<string, string>();
  const respellers = parts.map((part, index) => {
    const own = new Set([...part.names, ...files[index].keys.keys()]);
    const renames = new Map<string, string>();
    for (const name of [...own]) {
      const earlier = spellings.get(foldName(name));
      if (earlier === undefined) spellings.set(foldName(name), name);
      else if (!own.has(earlier)) {
        own.add(earlier);
        renames.set(name, earlier);
      }
    }
    return (name: string): string => renames.get(name) ?? name;
  });
  return {
    parts: parts.map((part, index) => renamed(part, respellers[index])),
    files: files.map(({ source, keys }, index) => ({
      source,
      keys: new Map([...keys].map(([key, value]) => [respellers[index](key), value])),
    })),
  };
}

function renamed(part: Part, respell: (name: string) => string): Part {
  if (part.names.every((name) => respell(name) === name)) return part;
  const fields = part.schema.fields.map((field) => field.clone({ name: respell(field.name) }));
  const schema = new Schema(fields, part.schema.metadata);
  async function* batches(firstRow: number): AsyncGenerator<RecordBatch> {
    for await (const { data, numRows } of part.batches(firstRow)) yield makeBatch(schema, data.children, numRows);
  }
  return { names: part.names.map(respell), schema, batches };
}

/** The columns of all files, by name, each in a type that holds all its values. One that a file lacks is null there. */
export function mergeSchemas(parts: readonly Part[], sources: readonly Source[]): Schema {
  if (parts.length === 1) return parts[0].schema;
  const merged = new Map<string, { field: Field; file: string; stored: DataType }>();
  for (const [index, { schema }] of parts.entries()) {
    const file = sources[index].name;
    for (const field of schema.fields) {
      const known = merged.get(field.name);
      const type = known ? widerType(known.field.type, field.type) : field.type;
      if (!type) {
        throw new FileError(
          `column ${quote(field.name)} is ${known?.stored} in ${known?.file} but ${field.type} in ${file}`,
        );
      }
      const first = known && known.stored.typeId !== Type.Null ? known : { field, file, stored: field.type };
      merged.set(field.name, { ...first, field: first.field.clone({ type: known ? withWideIndex(type) : type }) });
    }
  }
  const fields = [...merged.values()].map(({ field }) => new Field(field.name, field.type, true, field.metadata));
  // Each file numbers its dictionaries from 0.
  return new Schema(withOwnDictionaryIds(fields), reviseMetadata(parts[0].schema, fields));
}

export function conform(batch: RecordBatch, schema: Schema, file: string): RecordBatch {
  if (batch.schema === schema) return batch;
  const byName = new Map(batch.schema.fields.map((field, index) => [field.name, batch.data.children[index]]));
  const columns = schema.fields.map(({ name, type }) => {
    const column = byName.get(name);
    if (!column) return nullColumn(type, batch.numRows);
    return widen(column, type, (value, wider) => {
      const problem = `column ${quote(name)} is read as ${wider} to join other files, but ${value} doesn't fit`;
      throw new FileError(`${file}: ${problem}`);
    });
  });
  return makeBatch(schema, columns, batch.numRows);
}
