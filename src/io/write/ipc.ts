import {
  AsyncByteQueue,
  type Data,
  DataType,
  type Dictionary,
  Message,
  makeData,
  type RecordBatch,
  RecordBatchFileWriter,
  RecordBatchStreamWriter,
  Schema,
  Vector,
} from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { concat, take } from '../../runtime/arrow/builder.js';
import { createData, isView } from '../../runtime/arrow/data.js';
import { capacityOf, Encodings } from '../../runtime/arrow/encodings.js';
import { plainType } from '../../runtime/arrow/kinds.js';
import { CHUNK_BYTES } from '../../runtime/arrow/limits.js';
import { reviseMetadata } from '../../runtime/arrow/metadata.js';
import { sizeOf } from '../../runtime/arrow/sizes.js';
import { leavesOf } from '../arrow/leaves.js';
import { type Adapter, portableBatch, portableSchema } from '../arrow/portable.js';
import { FileError, quote } from '../base/errors.js';
import { textsOf } from '../text/render.js';

/** Keeps what Arrow's writer gives it until it is drained. */
class Collector extends AsyncByteQueue {
  private chunks: Uint8Array[] = [];

  override write(chunk: Uint8Array): void {
    this.chunks.push(chunk);
  }

  drain(): Buffer {
    const bytes = Buffer.concat(this.chunks);
    this.chunks = [];
    return bytes;
  }
}

/** Polars reads no delta dictionaries, so one that has grown is sent again whole. */
class StreamWriter extends RecordBatchStreamWriter {
  protected override _writeDictionaries(batch: RecordBatch): this {
    return super._writeDictionaries(withWholeDictionaries(batch));
  }
}

/**
 * A file has one dictionary for each column, which readers find through the footer. The first batch's go before it, as
 * in a stream. If any has grown by the end, they are all written again, and the footer points to those.
 */
class FileWriter extends RecordBatchFileWriter {
  private first?: RecordBatch;
  private last?: RecordBatch;

  /** Arrow's own file writer leaves out the leading schema message, which the format requires. */
  protected override _writeSchema(schema: Schema): this {
    return super._writeSchema(schema)._writeMessage(Message.from(schema));
  }

  protected override _writeDictionaries(batch: RecordBatch): this {
    this.last = batch;
    if (this.first) return this;
    // Its dictionaries alone, so that its cells can be freed.
    this.first = { dictionaries: batch.dictionaries } as RecordBatch;
    return super._writeDictionaries(withWholeDictionaries(batch));
  }

  protected override _writeFooter(schema: Schema): this {
    const { first, last } = this;
    if (last && [...last.dictionaries].some(([id, vector]) => vector !== first?.dictionaries.get(id))) {
      this._dictionaryBlocks = [];
      this._seenDictionaries.clear();
      super._writeDictionaries(withWholeDictionaries(last));
    }
    return super._writeFooter(schema);
  }
}

const wholeDictionaries = new WeakMap<Vector, Vector>();

/** As much of a batch as the writer looks at for its dictionaries. Nested and very large ones stay in chunks. */
function withWholeDictionaries(batch: RecordBatch): RecordBatch {
  const join = (vector: Vector): Vector => {
    const { type, data } = vector;
    if (data.length === 1 || type.children || data.reduce((sum, chunk) => sum + sizeOf(chunk), 0) > CHUNK_BYTES)
      return vector;
    return memo(wholeDictionaries, vector, () => new Vector([joined(type, data)]));
  };
  return { dictionaries: new Map([...batch.dictionaries].map(([id, vector]) => [id, join(vector)])) } as RecordBatch;
}

/** A copy, in which views have a buffer of their own cells alone. */
function joined(type: DataType, chunks: readonly Data[]): Data {
  const plain = concat(plainType(type), chunks);
  return new Encodings().encoder(plain.type, type)?.(plain) ?? plain;
}

/** A slice of views still has the buffers of the whole column. */
function withOwnBuffers(data: Data): Data {
  if (!isView(data.type)) return data;
  const held = data.variadicBuffers.reduce((sum, buffer) => sum + buffer.length, 0);
  return held > 2 * sizeOf(data) ? joined(data.type, [data]) : data;
}

/** pandas leaves -1 under a null, and Polars refuses it. */
function withValidIndices(data: Data): Data {
  const { type, length, nullCount, nullBitmap, values, dictionary } = data;
  if (nullCount === 0) return data;
  const indices = new (type as Dictionary).indices.ArrayType(length);
  for (let row = 0; row < length; row++) if (data.getValid(row)) indices[row] = values[row];
  return createData(type, length, { validity: nullBitmap, values: indices, dictionary });
}

/** Uncompressed, since what Arrow's writer compresses can't be read back. */
export async function* encodeIpc(
  original: Schema,
  batches: AsyncIterable<RecordBatch>,
  form: 'file' | 'stream',
  onWarning?: (message: string) => void,
): AsyncGenerator<Uint8Array> {
  const schema = portableSchema(new Schema(original.fields, reviseMetadata(original, original.fields)));
  const sink = new Collector();
  const writer = (form === 'file' ? new FileWriter() : new StreamWriter()).reset(sink, schema);
  const merged = new Map<number, MergedDictionary>();
  const adapt: Adapter = (data) => {
    const { dictionary, type } = data as Data<Dictionary>;
    if (!dictionary) return withOwnBuffers(data);
    const valid = withValidIndices(data) as Data<Dictionary>;
    return form === 'stream' ? valid : memo(merged, type.id, () => new MergedDictionary(dictionary)).encode(valid);
  };
  for await (const batch of batches) {
    if (batch.numRows > 0) writer.write(portableBatch(batch, schema, adapt));
    yield sink.drain();
  }
  for (const { name, type } of schema.fields) {
    for (const part of leavesOf(type)) {
      if (!DataType.isDictionary(part) || !part.isOrdered || !merged.get(part.id)?.isReordered) continue;
      // The type is this writer's own copy, and is yet to be written in the footer.
      Object.assign(part, { isOrdered: false });
      onWarning?.(`column ${quote(name)} loses the order of its categories, which differ between its files or batches`);
    }
  }
  writer.finish();
  yield sink.drain();
}

/** The file format can't replace a dictionary, so those of all batches become one. */
class MergedDictionary {
  /** Whether some dictionary has its values in another order than this one. */
  isReordered = false;
  private all: Vector;
  private positions?: Map<string | null, number>;
  private last?: { readonly dictionary: Vector; readonly codes: readonly number[] };

  constructor(private readonly first: Vector) {
    this.all = first;
  }

  encode(data: Data<Dictionary>): Data {
    const { type, length, nullCount, nullBitmap, values, dictionary = this.first } = data;
    let indices = values;
    if (dictionary !== this.first) {
      if (this.last?.dictionary !== dictionary) this.last = { dictionary, codes: this.add(dictionary, type) };
      const { codes } = this.last;
      const convert = values instanceof BigInt64Array || values instanceof BigUint64Array ? BigInt : Number;
      indices = values.subarray(0, length).map((index) => convert(codes[Number(index)] ?? 0) as number);
    }
    return makeData({ type, length, nullCount, nullBitmap, data: indices, dictionary: this.all });
  }

  /** Appends the values that are new, and returns where each of the dictionary's values now is. */
  private add(dictionary: Vector, { indices }: Dictionary): number[] {
    this.positions ??= new Map(this.first.data.flatMap(textsOf).map((text, index) => [text, index]));
    const { positions } = this;
    const codes = dictionary.data.flatMap((chunk) => {
      const fresh: number[] = [];
      const chunkCodes = textsOf(chunk).map((text, index) => {
        if (!positions.has(text)) positions.set(text, this.all.length + fresh.push(index) - 1);
        return positions.get(text) as number;
      });
      if (fresh.length > 0) this.all = new Vector([...this.all.data, take(chunk, Int32Array.from(fresh))]);
      return chunkCodes;
    });
    this.isReordered ||= codes.some((code, index) => code < codes[index - 1]);
    if (this.all.length > capacityOf(indices)) {
      throw new FileError(`a dictionary column has more values than ${indices} can number. Write .arrows or .parquet`);
    }
    return codes;
  }
}
