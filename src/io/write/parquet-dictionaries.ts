/** Parquet stores a dictionary column's values. Readers make a dictionary again, of the type that the footer records. */
import { DataType, Dictionary, type Field, Int32, type RecordBatch, Type, type Vector } from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { dictionaryOf } from '../../runtime/arrow/dictionary.js';
import { capacityOf } from '../../runtime/arrow/encodings.js';
import { familyOf, plainType, withType } from '../../runtime/arrow/kinds.js';
import { leafChunks, mapFields } from '../arrow/leaves.js';
import { quote } from '../base/errors.js';
import { textsOf } from '../text/render.js';

interface Entries {
  latest?: Vector;
  /** Gathered until they outgrow the index. */
  readonly values: Set<string | null>;
}

export class RecordedDictionaries {
  /** By the number of the leaf. */
  private readonly entries = new Map<number, Entries>();

  observe(batch: RecordBatch): void {
    for (const [leaf, data] of leafChunks(batch.data).entries()) {
      if (!DataType.isDictionary(data.type) || data.type.indices.bitWidth >= 32) continue;
      const entries = memo(this.entries, leaf, (): Entries => ({ values: new Set() }));
      if (entries.latest === data.dictionary || entries.values.size >= capacityOf(data.type.indices)) continue;
      entries.latest = data.dictionary;
      for (const text of textsOf(dictionaryOf(data).values)) entries.values.add(text);
    }
  }

  /** Call it after the last batch. */
  recordedFields(fields: readonly Field[], onWarning?: (message: string) => void): Field[] {
    return mapFields(fields, (field, leaf, column) => {
      const { type, metadata } = field;
      if (!DataType.isDictionary(type)) return type.children ? field : withType(field, plainType(type));
      // Polars keeps the categories of an Enum, in order, in the field's metadata.
      if (type.isOrdered && ![...metadata.keys()].some((key) => key.startsWith('_PL_ENUM_VALUES'))) {
        onWarning?.(`column ${quote(column)} loses the order of its categories in Parquet. An .arrow file keeps it`);
      }
      const values = plainType(type);
      if (familyOf(values) !== 'text' && values.typeId !== Type.Int) return withType(field, values);
      const fits = (this.entries.get(leaf)?.values.size ?? 0) < capacityOf(type.indices);
      return withType(field, new Dictionary(values, fits ? type.indices : new Int32()));
    });
  }
}
