import { type DataType, type Dictionary, Field, type RecordBatch, Schema, Type } from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { plainType } from '../../runtime/arrow/kinds.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { leavesOf } from '../arrow/leaves.js';
import { withOwnDictionaryIds } from '../arrow/portable.js';
import { widen, widerType, withWideIndex } from '../arrow/widen.js';
import { makeBatch, nullColumn } from '../base/batches.js';
import { FileError, quote } from '../base/errors.js';
import type { Located } from '../base/locate.js';
import { foldName } from '../base/names.js';
import type { FileReader } from '../base/request.js';
import type { Carried, Stored, StoredGroup } from '../parquet/carried.js';
import { type Struct, structValue } from '../parquet/thrift.js';

/** One file of an input, with the keys of its folders. */
export type Fragment = FileReader & Located & { readonly stored?: Stored };

/** A later file's column or key is an earlier file's, even if its letter case differs. Batches keep their own names. */
export function alignNames(fragments: readonly Fragment[]): Fragment[] {
  const spellings = new Map<string, string>();
  return fragments.map((fragment) => {
    const { names, keys, schema } = fragment;
    const own = new Set([...names, ...keys.keys()]);
    const renames = new Map<string, string>();
    for (const name of [...own]) {
      const earlier = memo(spellings, foldName(name), () => name);
      if (!own.has(earlier)) renames.set(name, earlier);
      own.add(earlier);
    }
    if (renames.size === 0) return fragment;
    const rename = (name: string): string => renames.get(name) ?? name;
    const fields = schema.fields.map((field) => field.clone({ name: rename(field.name) }));
    return {
      ...fragment,
      names: names.map(rename),
      keys: new Map([...keys].map(([key, value]) => [rename(key), value])),
      schema: new Schema(fields, schema.metadata),
    };
  });
}

/** The columns of all files, by name, each in a type that holds all its values. One that a file lacks is null there. */
export function mergeSchemas(fragments: readonly Fragment[]): Schema {
  if (fragments.length === 1) return fragments[0].schema;
  const merged = new Map<string, { field: Field; file: string; stored: DataType }>();
  for (const { schema, source } of fragments) {
    const file = source.name;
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
  return new Schema(withOwnDictionaryIds(fields), reviseMetadata(fragments[0].schema, fields));
}

/** A batch of `fragment`, with the columns and types of `schema`. */
export function conform(batch: RecordBatch, fragment: Fragment, schema: Schema): RecordBatch {
  if (batch.schema === schema) return batch;
  const byName = new Map(fragment.schema.fields.map((field, index) => [field.name, batch.data.children[index]]));
  const columns = schema.fields.map(({ name, type }) => {
    const column = byName.get(name);
    if (!column) return nullColumn(type, batch.numRows);
    return widen(column, type, (value, wider) => {
      const problem = `column ${quote(name)} is read as ${wider} to join other files, but ${value} doesn't fit`;
      throw new FileError(`${fragment.source.name}: ${problem}`);
    });
  });
  return makeBatch(schema, columns, batch.numRows);
}

/** The columns of `schema` that are not needed, and that every file stores alike. One is left, to count the rows. */
export function carriedOf(fragments: readonly Fragment[], schema: Schema, needs: (name: string) => boolean): Carried {
  const forms = fragments.map(({ stored, schema: { fields } }) => {
    const types = new Map(fields.map(({ name, type }) => [name, plainType(type)]));
    const bytesOf = (element: Struct): string => structValue(element).bytes.toString('hex');
    return (name: string): string => `${types.get(name)} ${stored?.columns.get(name)?.map(bytesOf)}`;
  });
  // Files may disagree on the order of categories.
  const isOrdered = ({ type }: Field): boolean => leavesOf(type).some((leaf) => (leaf as Dictionary).isOrdered);
  const ordered = new Set(fragments.length > 1 ? schema.fields.filter(isOrdered).map(({ name }) => name) : []);
  const columns = [...(fragments[0].stored?.columns ?? [])].filter(
    ([name]) => !needs(name) && !ordered.has(name) && forms.every((formOf) => formOf(name) === forms[0](name)),
  );
  async function* groups(): AsyncGenerator<StoredGroup> {
    for (const { stored } of fragments) yield* stored?.groups() ?? [];
  }
  return { schema, columns: new Map(columns.slice(Number(columns.length === schema.fields.length))), groups };
}
