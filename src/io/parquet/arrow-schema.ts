/** The Arrow schema that a Parquet file may record in its metadata, as an IPC message in base64. */

import { RecordBatchReader, RecordBatchStreamWriter, type Schema } from 'apache-arrow';
import { attempt } from '../../common/attempt.js';
import { withoutListViews } from '../arrow/ipc-framing.js';
import { withReaderFixes } from '../base/batches.js';

export const ARROW_SCHEMA = 'ARROW:schema';

export function encodeSchema(schema: Schema): string {
  // Without the marker that ends a stream.
  const message = new RecordBatchStreamWriter().reset(undefined, schema).finish().toUint8Array(true).subarray(0, -8);
  return Buffer.from(message).toString('base64');
}

/** Undefined if it can't be read, which leaves Parquet's own types. List views are stored as lists, and become lists. */
export function decodeSchema(text: string | undefined): Schema | undefined {
  if (!text) return undefined;
  const message = Buffer.from(text, 'base64');
  return attempt(() => withReaderFixes(RecordBatchReader.from(withoutListViews(message)).open()).schema);
}
