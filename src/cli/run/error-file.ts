import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { type Data, Field, Int64, type RecordBatch, Schema, Utf8 } from 'apache-arrow';
import { emptyBatch, makeBatch, nullColumn } from '../../io/base/batches.js';
import { formatOfPath } from '../../io/base/formats.js';
import { MEGABYTE } from '../../io/base/limits.js';
import type { WriteOptions } from '../../io/write/options.js';
import { writeOutput } from '../../io/write/output.js';
import { Builder } from '../../runtime/arrow/builder.js';
import { isReadable, plainType } from '../../runtime/arrow/kinds.js';
import { Writer } from '../../runtime/arrow/writer.js';
import type { Failure } from './failures.js';

const OWN_FIELDS = ['udf', 'row', 'key', 'args', 'cause'].map(
  (name) => new Field(name, name === 'row' ? new Int64() : new Utf8(), true),
);

/** The runtime reads ahead of the row that it works on, but never this far, unless it holds all of the input. */
const RECENT_BYTES = 48 * MEGABYTE;
const RECENT_BATCHES = 2;

export function errorFileOptions(path: string, { escapeFormulas }: WriteOptions): WriteOptions {
  return { format: formatOfPath(path) ?? 'jsonl', escapeFormulas };
}

/** Writes each failure, beside the input row that it happened in, while the run goes on. */
export class ErrorFile {
  private readonly schema: Schema;
  private readonly inputColumns: number[];
  private readonly queue = new PassThrough({ objectMode: true, highWaterMark: 1 });
  private readonly written: Promise<void>;
  private pending: Failure[] = [];
  private readonly recent: { readonly firstRow: number; readonly batch: RecordBatch; readonly bytes: number }[] = [];
  private recentBytes = 0;

  constructor(
    path: string,
    options: WriteOptions,
    input: Schema,
    private readonly keepsAllRows: boolean,
  ) {
    const taken = new Set([...OWN_FIELDS, ...input.fields].map((field) => field.name));
    const freeName = (name: string): string => (taken.has(name) ? freeName(`input_${name}`) : name);
    this.inputColumns = [...input.fields.keys()].filter((index) => isReadable(input.fields[index].type));
    const inputFields = this.inputColumns.map((index) => {
      const { name, type } = input.fields[index];
      return new Field(OWN_FIELDS.some((own) => own.name === name) ? freeName(name) : name, plainType(type), true);
    });
    this.schema = new Schema([...OWN_FIELDS, ...inputFields]);
    this.queue.write(emptyBatch(this.schema));
    this.written = writeOutput(path, this.queue, errorFileOptions(path, options));
    // It is awaited, and so thrown, by the next `flush` or `close`.
    this.written.catch(() => {});
    this.queue.on('error', () => {});
  }

  add(failure: Failure): void {
    this.pending.push(failure);
  }

  /** Takes note of the next batch of the input. */
  async see(batch: RecordBatch, firstRow: number): Promise<void> {
    const bytes = batch.data.byteLength;
    this.recent.push({ firstRow, batch, bytes });
    this.recentBytes += bytes;
    await this.flush();
    while (!this.keepsAllRows && this.recent.length > RECENT_BATCHES && this.recentBytes > RECENT_BYTES) {
      this.recentBytes -= this.recent.shift()?.bytes ?? 0;
    }
  }

  async close(): Promise<void> {
    await this.flush();
    this.queue.end();
    await this.written;
  }

  /** Leaves the path as it was. */
  async abandon(): Promise<void> {
    this.queue.destroy(new Error('abandoned'));
    await this.written.catch(() => {});
  }

  private async flush(): Promise<void> {
    const failures = this.pending.sort((a, b) => (a.row ?? 0) - (b.row ?? 0));
    if (failures.length === 0) return;
    this.pending = [];
    const writers = OWN_FIELDS.map((field) => new Writer(field.type));
    for (const { udf, row, key, args, cause } of failures) {
      const cells = [udf, row === undefined ? null : BigInt(row), key && toJson(key), toJson(args), cause];
      for (const [index, writer] of writers.entries()) writer.push(cells[index]);
    }
    const own = writers.map((writer) => writer.build());
    const batch = makeBatch(this.schema, [...own, ...this.inputRows(failures)], failures.length);
    if (!this.queue.write(batch))
      await Promise.race([once(this.queue, 'drain').catch(() => this.written), this.written]);
  }

  private inputRows(failures: readonly Failure[]): Data[] {
    const builders = this.schema.fields.slice(OWN_FIELDS.length).map((field) => new Builder(field.type));
    for (const { row = -1, isInputRow } of failures) {
      const held = isInputRow ? this.recent.findLast(({ firstRow }) => firstRow <= row) : undefined;
      const isHeld = held && row - held.firstRow < held.batch.numRows;
      const index = Int32Array.of(isHeld ? row - held.firstRow : -1);
      for (const [at, builder] of builders.entries()) {
        builder.append(isHeld ? held.batch.data.children[this.inputColumns[at]] : nullColumn(builder.type, 0), index);
      }
    }
    return builders.map((builder) => builder.build());
  }
}

/** A frame can be as long as the input, so arrays are cut short. */
const LISTED_ITEMS = 100;

function toJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === 'bigint' || (typeof part === 'number' && !Number.isFinite(part))) return String(part);
    const list = part instanceof Map || part instanceof Uint8Array ? [...part] : part;
    return Array.isArray(list) && list.length > LISTED_ITEMS ? [...list.slice(0, LISTED_ITEMS), '…'] : list;
  });
}
