/** A flat column of a row group, as pages: of dictionary codes for as long as that pays, and then of plain values. */
import { isUtf8 } from 'node:buffer';
import type { Allocator } from '../../abi/format.js';
import { packBits, unmarkedRows } from '../../kernels/bitmap.js';
import { SPAN_STEP, takeWords } from '../../kernels/copy.js';
import { BytesTable } from '../../kernels/keys/bytes-table.js';
import { PairTable } from '../../kernels/keys/pair-table.js';
import { RunArena, scratch } from '../../kernels/memory/allocators.js';
import { bytesOf, viewOf, wordsOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import { MEGABYTE } from '../base/limits.js';
import type { Task } from '../base/tasks.js';
import { codecs } from '../primitives/index.js';
import { padded } from '../primitives/padded.js';
import { compress } from './compression.js';
import { ChunkField, Codec, DataField, Encoding, PageField, PageType, Physical, WIDTHS } from './format.js';
import { Statistics } from './statistics.js';
import { integerValue, listValue, longValue, stringValue, structValue, varintOf } from './thrift.js';
import { picked, type Values } from './values.js';

export interface PageInput {
  readonly values: Values;
  /** If present, which of the values each row has. */
  readonly codes: Int32Array | undefined;
  /** A byte for each row. */
  readonly nulls: Uint8Array | null;
}

export interface ChunkInput {
  readonly name: string;
  readonly physical: number;
  readonly isOptional: boolean;
  readonly isUnsigned: boolean;
  readonly isText: boolean;
  readonly pages: readonly PageInput[];
}

/** A column has no dictionary if nearly all of its first values differ. */
const SAMPLE = { values: 8192, distinct: 7 / 8 };
const MAX_DICTIONARY_BYTES = MEGABYTE;

/** Where the chunk is said to be. An offset of 0 would mean none. */
const START = 1;

export const ENCODE_CHUNK: Task<ChunkInput, { metadata: Uint8Array; bytes: Uint8Array }> = {
  name: 'encode a chunk',
  run(input) {
    const memory = new RunArena();
    try {
      const encoder = new ChunkEncoder(input, memory);
      for (const page of input.pages) scratch.scope(() => encoder.add(page));
      return encoder.finish();
    } finally {
      memory.close();
    }
  },
};

type Numbering = (values: Values, ids: Int32Array) => number;

/** By their bits, so that no value changes. */
function numbering(width: number | undefined, memory: Allocator): Numbering {
  if (width === undefined) {
    const strings = new BytesTable(memory);
    return ({ count, bytes, offsets }, ids) =>
      strings.assign({ bytes, offsets: offsets as Int32Array }, count, null, ids);
  }
  const pairs = new PairTable(memory);
  return ({ count, bytes }, ids) => {
    const low = wordsOf(padded([bytes.subarray(0, count * width)]));
    return pairs.assign({ low, high: width === 8 ? low.subarray(1) : undefined, stride: width / 4 }, count, null, ids);
  };
}

/** The rows at which the ids from `first` up to `end` first appear. */
function firstRows(ids: Int32Array, first: number, end: number): Int32Array {
  const rows = scratch.int32(end - first);
  if (end > first) primitives.listFirstRows(ids.length, ids, first, end, rows);
  return rows;
}

class ChunkEncoder {
  private readonly statistics: Statistics;
  private readonly number: Numbering;
  private readonly encodings = new Set<number>([Encoding.plain, Encoding.runs]);
  private readonly pages: Uint8Array[] = [];
  private readonly dictionary: Uint8Array[] = [];
  private entries = 0;
  private dictionaryBytes = 0;
  private usesDictionary: boolean | undefined;
  private rows = 0;
  private size = 0;

  constructor(
    private readonly input: ChunkInput,
    private readonly memory: Allocator,
  ) {
    this.statistics = new Statistics(input.physical, input.isUnsigned);
    this.number = numbering(WIDTHS[input.physical], memory);
  }

  add(page: PageInput): void {
    const rows = page.codes?.length ?? page.values.count;
    const present = page.nulls && unmarkedRows(page.nulls, rows, scratch.int32(rows));
    const count = present?.length ?? rows;
    if (count < rows && !this.input.isOptional) throw new Error('it has a null, though its type allows none');
    this.rows += rows;
    this.statistics.nulls += rows - count;

    const codes =
      page.codes && present ? takeWords(page.codes, present, scratch.int32(count)) : (page.codes ?? present);
    const values = (): Values => (codes ? picked(page.values, codes, scratch) : page.values);
    if (count > 0)
      this.usesDictionary ??= this.input.physical !== Physical.boolean && (!!page.codes || this.repeats(values()));
    const isCoded = count > 0 && this.usesDictionary && this.dictionaryBytes <= MAX_DICTIONARY_BYTES;
    const body = isCoded
      ? this.coded(page.codes ? this.translated(page.values, codes as Int32Array) : this.idsOf(values()))
      : this.plain(values());
    const encoding = isCoded ? Encoding.dictionary : Encoding.plain;
    this.encodings.add(encoding);
    const levels = this.input.isOptional ? levelsOf(page.nulls, rows) : [];
    this.pages.push(...this.page(PageType.data, [...levels, body], [rows, encoding, Encoding.runs, Encoding.runs]));
  }

  finish(): { metadata: Uint8Array; bytes: Uint8Array } {
    const { entries, input } = this;
    const dictionary =
      entries > 0
        ? scratch.scope(() => this.page(PageType.dictionary, this.dictionary, [entries, Encoding.plain]))
        : [];
    const bytes = Buffer.concat([...dictionary, ...this.pages]);
    const metadata = new Map([
      [ChunkField.type, integerValue(input.physical)],
      [ChunkField.encodings, listValue([...this.encodings].map(integerValue))],
      [ChunkField.path, listValue([stringValue(input.name)])],
      [ChunkField.codec, integerValue(Codec.snappy)],
      [ChunkField.values, longValue(this.rows)],
      [ChunkField.bytes, longValue(this.size)],
      [ChunkField.storedBytes, longValue(bytes.length)],
      [ChunkField.dataPage, longValue(dictionary.reduce((at, part) => at + part.length, START))],
      [ChunkField.dictionaryPage, longValue(entries > 0 ? START : 0)],
      [ChunkField.statistics, this.statistics.encode()],
    ]);
    return { metadata: structValue(metadata).bytes, bytes };
  }

  private repeats(values: Values): boolean {
    const count = Math.min(values.count, SAMPLE.values);
    const distinct = numbering(WIDTHS[this.input.physical], this.memory)({ ...values, count }, scratch.int32(count));
    return distinct <= count * SAMPLE.distinct;
  }

  /** Adds the values that the dictionary lacks. */
  private idsOf(values: Values): Int32Array {
    const ids = scratch.int32(values.count);
    const entries = this.number(values, ids);
    const added = this.plain(picked(values, firstRows(ids, this.entries, entries), scratch));
    this.dictionary.push(Buffer.from(added));
    this.dictionaryBytes += added.length;
    this.entries = entries;
    return ids;
  }

  /** Codes of another dictionary, of which only the entries in use are added. */
  private translated(entries: Values, codes: Int32Array): Int32Array {
    const ranks = scratch.int32(codes.length);
    const rows = firstRows(
      ranks,
      0,
      new PairTable(this.memory).assign({ low: codes, stride: 1 }, codes.length, null, ranks),
    );
    return takeWords(this.idsOf(picked(entries, takeWords(codes, rows, rows), scratch)), ranks, ranks);
  }

  private coded(ids: Int32Array): Uint8Array {
    const width = Math.max(1, 32 - Math.clz32(this.entries - 1));
    const filled = scratch.int32(ids.length + 8).fill(0, ids.length);
    filled.set(ids);
    const bytes = scratch.raw(4 * filled.length + SPAN_STEP).fill(width, 0, 1);
    return bytes.subarray(0, 1 + codecs.encodeRuns(ids.length, filled, width, viewOf(bytes.subarray(1))));
  }

  /** Every distinct value comes through here. */
  private plain(values: Values): Uint8Array {
    const { count, bytes, offsets } = values;
    this.statistics.observe(values);
    if (this.input.physical === Physical.boolean) return packBits(bytes, count, 1, scratch.bytes((count + 7) >> 3));
    if (!offsets) return bytes;
    if (this.input.isText && !isUtf8(bytes)) throw new Error('its text is not UTF-8');
    const prefixed = scratch.raw(bytes.length + 4 * count + SPAN_STEP);
    codecs.joinPrefixed(count, viewOf(padded([bytes])), offsets, viewOf(prefixed));
    return prefixed.subarray(0, -SPAN_STEP);
  }

  /** `fields` are those of `DataField`, in order. */
  private page(type: number, parts: readonly Uint8Array[], fields: readonly number[]): Uint8Array[] {
    const body = padded(parts).subarray(0, -SPAN_STEP);
    const stored = compress(body);
    const { bytes: header } = structValue([
      [PageField.type, integerValue(type)],
      [PageField.bytes, integerValue(body.length)],
      [PageField.storedBytes, integerValue(stored.length)],
      [
        type === PageType.data ? PageField.data : PageField.dictionary,
        structValue(fields.map((value, index) => [DataField.values + index, integerValue(value)])),
      ],
    ]);
    this.size += header.length + body.length;
    return [header, stored];
  }
}

/** Their length, and then one run: of ones, or of the bits of a validity bitmap. */
function levelsOf(nulls: Uint8Array | null, rows: number): Uint8Array[] {
  const bits = nulls ? packBits(nulls, rows, 0, scratch.bytes((rows + 7) >> 3)) : Uint8Array.of(1);
  const header = Uint8Array.from(varintOf(nulls ? 2 * bits.length + 1 : 2 * rows));
  return [bytesOf(Int32Array.of(header.length + bits.length)), header, bits];
}
