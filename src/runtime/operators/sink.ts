/** The result of a query, as Arrow's own batches. */
import { type Data, type DataType, Field, type RecordBatch, Schema, Struct } from 'apache-arrow';
import { adopt, recordBatchOf } from '../arrow/adopt.js';
import type { ColumnRef } from '../arrow/batch.js';
import { concat } from '../arrow/builder.js';
import { createData } from '../arrow/data.js';
import type { Encodings } from '../arrow/encodings.js';
import { avoidIdsOf } from '../arrow/labels.js';
import { reviseMetadata } from '../arrow/metadata.js';
import { flatMap, type Stream } from '../run/stream.js';

export function* toRecordBatches(
  stream: Stream,
  refs: readonly ColumnRef[],
  encodings: Encodings,
  source: Schema | undefined,
): Stream<RecordBatch> {
  const encoders = refs.map(({ type, encoded }) => encoded && encodings.encoder(type, encoded.type));
  let type: Struct | undefined;
  let schema: Schema | undefined;
  const batchOf = (length: number, chunkOf: (ref: ColumnRef) => Data): RecordBatch => {
    const children = refs.map((ref, i) => encoders[i]?.(chunkOf(ref)) ?? chunkOf(ref));
    // An encoder settles its type when it sees the first chunk.
    schema ??= schemaOf(refs, (i) => (encoders[i] ? children[i] : refs[i]).type, source);
    type ??= new Struct(schema.fields);
    return adopt(recordBatchOf(schema, createData(type, length, { children })));
  };
  yield* flatMap(stream, (batch) => [batchOf(batch.length, (ref) => batch.column(ref))]);
  if (schema === undefined) yield batchOf(0, (ref) => concat(ref.type, []));
}

function schemaOf(refs: readonly ColumnRef[], typeAt: (index: number) => DataType, source: Schema | undefined): Schema {
  const fields = refs.map((ref, i) => ref.field ?? new Field(ref.name, typeAt(i), true, ref.encoded?.metadata));
  const typesOf = (passesThrough: boolean): DataType[] =>
    fields.flatMap(({ type }, i) => ((refs[i].field !== undefined) === passesThrough ? [type] : []));
  avoidIdsOf(typesOf(true), typesOf(false));
  return new Schema(fields, source && reviseMetadata(source, fields));
}
