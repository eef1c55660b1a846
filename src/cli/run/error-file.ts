import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { type Data, Field, Int64, type RecordBatch, Schema, Utf8 } from 'apache-arrow';
import { emptyBatch, makeBatch, nullColumn } from '../../io/base/batches.js';
import { formatOfPath } from '../../io/base/formats.js';
import { MEGABYTE } from '../../io/base/limits.js';
import type { WriteOptions } from '../../io/write/options.js';
import { writeOutput } from '../../io/write/output.js';
import { Batch, type ColumnRef } from '../../runtime/arrow/batch.js';
import { Builder } from '../../runtime/arrow/builder.js';
import { isReadable, plainType } from '../../runtime/arrow/kinds.js';
import { Writer } from '../../runtime/arrow/writer.js';
import { PARTS_AHEAD } from '../../runtime/exchange/dispatch.js';
import { Spool } from '../../runtime/run/fragments.js';
import { SpillFile } from '../../runtime/run/spill-file.js';
import type { Resources } from '../base/resources.js';
import type { Failure } from './failures.js';

const OWN_FIELDS = ['udf', 'row', 'key', 'args', 'cause'].map(
  (name) => new Field(name, name === 'row' ? new Int64() : new Utf8(), true),
);

/** The runtime reads ahead of the row that it works on, but never this far, unless it holds all of the input. */
const RECENT_BYTES = 48 * MEGABYTE;
const RECENT_BATCHES = { least: 2, perWorker: 4 * PARTS_AHEAD };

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
  private readonly refs: readonly ColumnRef[];
  private readonly file = new SpillFile();
  private readonly spool: Spool;
  private readonly recentBatches: number;
  private readonly recent: { readonly firstRow: number; readonly load: () => Batch; readonly bytes: number }[] = [];
  private recentBytes = 0;

  constructor(
    path: string,
    options: WriteOptions & Partial<Resources>,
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
    const { threads = 1, memoryLimit = Infinity } = options;
    this.refs = this.inputColumns.map((index) => ({ name: input.fields[index].name, type: input.fields[index].type }));
    this.spool = new Spool(this.file, keepsAllRows ? memoryLimit / 4 : Infinity);
    this.recentBatches = RECENT_BATCHES.least + RECENT_BATCHES.perWorker * (threads - 1);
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
    const columns = new Map(this.refs.map((ref, at) => [ref, batch.data.children[this.inputColumns[at]]]));
    this.recent.push({ firstRow, load: this.spool.keep(new Batch(batch.numRows, columns)), bytes });
    this.recentBytes += bytes;
    await this.flush();
    while (!this.keepsAllRows && this.recent.length > this.recentBatches && this.recentBytes > RECENT_BYTES) {
      this.recentBytes -= this.recent.shift()?.bytes ?? 0;
    }
  }

  async close(): Promise<void> {
    await this.flush();
    this.file.close();
    this.queue.end();
    await this.written;
  }

  /** Leaves the path as it was. */
  async abandon(): Promise<void> {
    this.file.close();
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
    let loaded: { readonly load: () => Batch; readonly batch: Batch } | undefined;
    for (const { row = -1, isInputRow } of failures) {
      const held = isInputRow ? this.recent.findLast(({ firstRow }) => firstRow <= row) : undefined;
      if (held && held.load !== loaded?.load) loaded = { load: held.load, batch: held.load() };
      const batch = loaded?.batch;
      const isHeld = held && batch && row - held.firstRow < batch.length;
      const index = Int32Array.of(isHeld ? row - held.firstRow : -1);
      for (const [at, builder] of builders.entries()) {
        builder.append(isHeld ? batch.column(this.refs[at]) : nullColumn(builder.type, 0), index);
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
