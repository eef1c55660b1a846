/** A flat column of a Parquet file, from which rows are taken in order. Its pages are decoded ahead, on any thread. */
import type { FileHandle } from 'node:fs/promises';
import { type Data, type DataType, Dictionary, Int32, Type, Vector } from 'apache-arrow';
import { wordsOf } from '../../kernels/memory/views.js';
import { concat } from '../../runtime/arrow/builder.js';
import { createData, offsetsFor, slice } from '../../runtime/arrow/data.js';
import { type ArrayConstructor, familyOf, storageOf } from '../../runtime/arrow/kinds.js';
import { FALSE_AND_TRUE } from '../base/batches.js';
import { MEGABYTE } from '../base/limits.js';
import { readAt } from '../base/source.js';
import { inOrder, perform } from '../base/tasks.js';
import { extentOf, integerIn, metadataOf, type Page, pagesOf } from './chunks.js';
import { DECOMPRESSORS } from './compression.js';
import { DECODE_PAGE, type DecodedPage, type StoredPage } from './decode-page.js';
import { flatTypeOf, isOptional, isStoredAs } from './flat-types.js';
import type { Footer, StoredColumn } from './footer.js';
import { ChunkField, Codec, DataField, DataV2Field, Encoding, PageType, Physical } from './format.js';
import { isTrue, readInteger, readList } from './thrift.js';

/** A page is decoded whole, whatever its header claims. */
const MAX_PAGE = { bytes: 256 * MEGABYTE, values: 1 << 23 };

const KNOWN_ENCODINGS: readonly (number | undefined)[] = Object.values(Encoding);
const BOOLEANS = new Vector([FALSE_AND_TRUE]);

export interface FlatOptions {
  readonly threads?: number;
  /** How many pages to decode at a time. */
  readonly ahead: number;
  readonly keepsDictionaries?: boolean;
}

export function isFlat(footer: Footer, column: StoredColumn, type: DataType): boolean {
  return (
    isStoredAs(column, type) &&
    footer.rowGroups().every(({ chunks }) => {
      const metadata = metadataOf(chunks[column.leaves[0]]);
      const encodings = readList(metadata.get(ChunkField.encodings)).map(readInteger);
      return (
        DECOMPRESSORS[integerIn(metadata, ChunkField.codec)] && encodings.every((one) => KNOWN_ENCODINGS.includes(one))
      );
    })
  );
}

export class FlatColumn {
  private readonly physical: number;
  private readonly encodedType: Dictionary;
  private readonly pages: AsyncGenerator<[isDictionary: boolean, count: number, DecodedPage], void>;
  private dictionary: Vector | undefined;
  private page: Data | undefined;
  private taken = 0;

  constructor(
    footer: Footer,
    handle: FileHandle,
    private readonly column: StoredColumn,
    private readonly type: DataType,
    private readonly options: FlatOptions,
  ) {
    this.physical = flatTypeOf(column)?.physical as number;
    this.encodedType = new Dictionary(type, new Int32(), 0);
    this.dictionary = this.physical === Physical.boolean ? BOOLEANS : undefined;
    this.pages = inOrder(
      this.storedPages(footer, handle),
      async ([isDictionary, page]) => [
        isDictionary,
        page.count,
        await perform(DECODE_PAGE, page, page.size + page.count, options.threads),
      ],
      options.ahead,
    );
  }

  async take(count: number): Promise<Data> {
    const pieces: Data[] = [];
    for (let left = count; left > 0; ) {
      if (!this.page || this.taken === this.page.length) [this.page, this.taken] = [await this.nextPage(), 0];
      const length = Math.min(left, this.page.length - this.taken);
      pieces.push(slice(this.page, this.taken, length));
      this.taken += length;
      left -= length;
    }
    const [first] = pieces;
    const mayStay = this.options.keepsDictionaries && familyOf(this.type) === 'text';
    const type = mayStay && pieces.every(({ dictionary }) => dictionary === first.dictionary) ? first.type : this.type;
    return pieces.length === 1 && first.type === type ? first : concat(type, pieces);
  }

  private async nextPage(): Promise<Data> {
    for (let next = await this.pages.next(); !next.done; next = await this.pages.next()) {
      const [isDictionary, count, { entries, ...parts }] = next.value;
      if (entries === undefined && !isDictionary) return this.plain(count, parts);
      if (entries === undefined) this.dictionary = new Vector([this.plain(count, parts)]);
      else if (!this.dictionary || entries > this.dictionary.length) break;
      else
        return createData(this.encodedType, count, {
          ...parts,
          values: wordsOf(parts.values),
          dictionary: this.dictionary,
        });
    }
    throw new RangeError('values are missing');
  }

  private plain(count: number, { validity, values, offsets }: DecodedPage): Data {
    const { type } = this;
    if (offsets) return createData(type, count, { validity, values, offsets: offsetsFor(type, offsets) });
    const { array, width } = storageOf(type) as { array: ArrayConstructor; width: number };
    const cells = width < 4 ? new array(wordsOf(values) as never) : new array(values.buffer, values.byteOffset, count);
    return createData(type, count, { validity, values: cells });
  }

  private async *storedPages(footer: Footer, handle: FileHandle): AsyncGenerator<[isDictionary: boolean, StoredPage]> {
    for (const { rows, chunks } of footer.rowGroups()) {
      if (rows === 0) continue;
      const metadata = metadataOf(chunks[this.column.leaves[0]]);
      const [start, length] = extentOf(metadata);
      if (!(start + length <= footer.start) || integerIn(metadata, ChunkField.values) !== rows)
        throw new RangeError('the chunk is not what the footer says');
      const codec = integerIn(metadata, ChunkField.codec);
      for (const page of pagesOf(metadata, await readAt(handle, start, length)))
        yield [page.type === PageType.dictionary, this.describe(page, codec)];
    }
  }

  private describe({ type, header, size, stored }: Page, codec: number): StoredPage {
    const count = integerIn(header, DataField.values);
    if (size > MAX_PAGE.bytes || count > MAX_PAGE.values) throw new RangeError('the page is too large');
    const hasLevels = isOptional(this.column);
    const common = { count, physical: this.physical, isText: familyOf(this.type) === 'text', codec, stored, size };
    if (type === PageType.dictionary && this.type.typeId !== Type.Bool)
      return { ...common, encoding: Encoding.plain, levels: undefined };
    if (type === PageType.data && (!hasLevels || integerIn(header, DataField.definitions) === Encoding.runs))
      return { ...common, encoding: integerIn(header, DataField.encoding), levels: hasLevels ? 'inside' : undefined };
    if (type !== PageType.dataV2) throw new RangeError('the page is of another kind');
    const start = integerIn(header, DataV2Field.repetitionBytes);
    const end = start + integerIn(header, DataV2Field.definitionBytes);
    const isCompressed = !header.has(DataV2Field.isCompressed) || isTrue(header.get(DataV2Field.isCompressed));
    return {
      ...common,
      encoding: integerIn(header, DataV2Field.encoding),
      levels: hasLevels ? stored.subarray(start, end) : undefined,
      codec: isCompressed ? codec : Codec.none,
      stored: stored.subarray(end),
      size: size - end,
    };
  }
}
