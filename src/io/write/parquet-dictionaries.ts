/** Parquet stores a dictionary column's values. Readers make a dictionary again, of the type that the footer records. */
import { type Data, DataType, Dictionary, type Field, Int32, type RecordBatch, Type, type Vector } from 'apache-arrow';
import { dictionaryOf } from '../../runtime/arrow/dictionary.js';
import { capacityOf } from '../../runtime/arrow/encodings.js';
import { familyOf, plainType, withFields, withType } from '../../runtime/arrow/kinds.js';
import { quote } from '../base/errors.js';
import { textsOf } from '../text/render.js';

interface Entries {
  latest?: Vector;
  /** Gathered until they outgrow the index. */
  readonly values: Set<string | null>;
}

export class RecordedDictionaries {
  /** By the path of child positions. */
  private readonly entries = new Map<string, Entries>();

  observe({ data }: RecordBatch): void {
    this.observeChunk(data, '');
  }

  /** Call it after the last batch. */
  recordedFields(fields: readonly Field[], onWarning?: (message: string) => void): Field[] {
    const record = (field: Field, path: string, column: string): Field => {
      const { type, metadata } = field;
      if (!DataType.isDictionary(type)) {
        const children = type.children?.map((child: Field, i: number) => record(child, `${path}/${i}`, column));
        return children ? withType(field, withFields(type, children)) : withType(field, plainType(type));
      }
      // Polars keeps the categories of an Enum, in order, in the field's metadata.
      if (type.isOrdered && ![...metadata.keys()].some((key) => key.startsWith('_PL_ENUM_VALUES'))) {
        onWarning?.(`column ${quote(column)} loses the order of its categories in Parquet. An .arrow file keeps it`);
      }
      const values = plainType(type);
      if (familyOf(values) !== 'text' && values.typeId !== Type.Int) return withType(field, values);
      const fits = (this.entries.get(path)?.values.size ?? 0) < capacityOf(type.indices);
      return withType(field, new Dictionary(values, fits ? type.indices : new Int32()));
    };
    return fields.map((field, i) => record(field, `/${i}`, field.name));
  }

  private observeChunk(data: Data, path: string): void {
    for (const [i, child] of data.children.entries()) this.observeChunk(child, `${path}/${i}`);
    if (!DataType.isDictionary(data.type) || data.type.indices.bitWidth >= 32) return;
    const entries = this.entries.get(path) ?? { values: new Set() };
    this.entries.set(path, entries);
    if (entries.latest === data.dictionary || entries.values.size >= capacityOf(data.type.indices)) return;
    entries.latest = data.dictionary;
    for (const text of textsOf(dictionaryOf(data).values)) entries.values.add(text);
  }
}
