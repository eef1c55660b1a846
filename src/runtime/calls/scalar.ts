/** A scalar call, block after block. */
import { type Data, Dictionary, Int32, Type, type Vector } from 'apache-arrow';
import { bitmapBytes, takeBits } from '../../kernels/bitmap.js';
import { hasNegative } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import type { Block } from '../arrow/batch.js';
import { Builder, take, withCells } from '../arrow/builder.js';
import { CodeMap } from '../arrow/code-map.js';
import { bitmapOf, createData } from '../arrow/data.js';
import { extendedDictionary } from '../arrow/dictionary.js';
import { chunkOf, type PlannedCall } from '../plan/planned-call.js';
import { type ArgumentSource, columnSource, literalSources } from './argument-sources.js';
import { AsciiCaller } from './ascii.js';
import { type Compute, computeFor } from './compute.js';
import { evaluate } from './evaluate.js';
import type { Reporter } from './failures.js';
import { RowStatus } from './status.js';

export class ScalarCaller {
  private readonly compute: Compute | null;
  private readonly ascii: AsciiCaller | undefined;
  private readonly literals: readonly (ArgumentSource | null)[];
  private memo: Memo | undefined;

  constructor(readonly site: PlannedCall) {
    this.compute = computeFor(site);
    this.ascii = AsciiCaller.of(site);
    this.literals = literalSources(site);
  }

  run(block: Block, reporter: Reporter, room?: Float64Array): Data {
    const chunks = this.site.args.map((argument) => chunkOf(argument, block));
    const column = chunks.find((chunk) => chunk !== null);
    if (!this.site.perValue || column?.type.typeId !== Type.Dictionary) {
      return this.call(chunks, new RowStatus(block.length).exclude(block.removed), reporter, room);
    }
    if (!this.memo?.serves(column)) this.memo = new Memo(this.site, column);
    return this.memo.lookUp(column, block.removed, reporter, (values, ofValues) =>
      this.call(
        chunks.map((chunk) => chunk && values),
        new RowStatus(values.length),
        ofValues,
      ),
    );
  }

  private call(chunks: readonly (Data | null)[], status: RowStatus, reporter: Reporter, room?: Float64Array): Data {
    const sources = this.sourcesOf(chunks, status);
    const onBytes = this.ascii?.run(chunks, sources, status);
    if (!onBytes) return evaluate(this.site, { status, sources, reporter, room }, this.compute);
    const { data, left } = onBytes;
    return left.length === 0 ? data : withCells(data, left, this.callRows(chunks, left, reporter));
  }

  private callRows(all: readonly (Data | null)[], rows: Int32Array, { skips, fail }: Reporter): Data {
    const status = new RowStatus(rows.length);
    const chunks = all.map((chunk) => chunk && take(chunk, rows));
    const reporter: Reporter = { skips: (i) => skips(rows[i]), fail: (i, cause, args) => fail(rows[i], cause, args) };
    return evaluate(this.site, { status, sources: this.sourcesOf(chunks, status), reporter }, this.compute);
  }

  /** Also makes null the rows with a null that a parameter does not accept. */
  private sourcesOf(chunks: readonly (Data | null)[], status: RowStatus): ArgumentSource[] {
    const { args } = this.site;
    return this.literals.map((literal, i) => {
      if (literal !== null) return literal;
      status.requireAccepted(chunks[i] as Data, args[i].type);
      return columnSource(chunks[i] as Data, args[i]);
    });
  }
}

/** A pure function's results for the values of one dictionary that have occurred so far. */
class Memo {
  private readonly codes: CodeMap;
  private readonly builder: Builder;
  private readonly failures = new Map<number, { cause: unknown; args: () => unknown[] }>();
  private results: Data;
  private dictionary: Vector | undefined;

  constructor(site: PlannedCall, column: Data) {
    this.codes = new CodeMap(column);
    this.builder = new Builder(site.resultType);
    this.results = this.builder.build();
  }

  serves(column: Data): boolean {
    return this.codes.serves(column) && !this.builder.isFull;
  }

  lookUp(
    column: Data,
    removed: Uint8Array | null,
    reporter: Reporter,
    call: (values: Data, reporter: Reporter) => Data,
  ): Data {
    const entries = scratch.int32(column.length);
    this.codes.map(column, removed, entries, (values) => {
      const first = this.builder.length;
      const fail: Reporter['fail'] = (row, cause, args) => void this.failures.set(first + row, { cause, args });
      this.results = this.builder.append(call(values, { skips: () => false, fail })).build();
      this.dictionary = undefined;
      return new Int32Array(values.length).map((_, i) => first + i);
    });
    for (let row = 0; this.failures.size > 0 && row < entries.length && !reporter.skips(row); row++) {
      const failure = this.failures.get(entries[row]);
      if (failure !== undefined) reporter.fail(row, failure.cause, failure.args);
    }
    return this.results.type.typeId === Type.Utf8 ? this.encoded(entries) : take(this.results, entries);
  }

  /** Strings stay encoded until they are copied out, so later steps see a dictionary too. */
  private encoded(entries: Int32Array): Data {
    const { results } = this;
    const bitmap = bitmapOf(results);
    const validity = bitmap !== null || hasNegative(entries) ? scratch.bytes(bitmapBytes(entries.length)) : null;
    if (validity !== null) takeBits(bitmap, 0, entries, validity, 0);
    this.dictionary ??= extendedDictionary(results, this);
    return createData(new Dictionary(results.type, new Int32(), 0), entries.length, {
      validity,
      values: entries,
      dictionary: this.dictionary,
    });
  }
}
