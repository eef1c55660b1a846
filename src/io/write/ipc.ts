import {
  AsyncByteQueue,
  type Data,
  type Dictionary,
  Message,
  makeData,
  type RecordBatch,
  RecordBatchFileWriter,
  RecordBatchStreamWriter,
  type Schema,
  Vector,
} from 'apache-arrow';
import { take } from '../../runtime/arrow/builder.js';
import { FileError } from '../errors.js';
import { type Adapter, portableBatch, portableSchema } from './portable.js';
import { textsOf } from './render.js';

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

/** Arrow's own file writer leaves out the leading schema message, which the format requires. */
class FileWriter extends RecordBatchFileWriter {
  protected override _writeSchema(schema: Schema): this {
    return super._writeSchema(schema)._writeMessage(Message.from(schema));
  }
}

/** Uncompressed, since what Arrow's writer compresses can't be read back. */
export async function* encodeIpc(
  original: Schema,
  batches: AsyncIterable<RecordBatch>,
  form: 'file' | 'stream',
): AsyncGenerator<Uint8Array> {
  const schema = portableSchema(original);
  const sink = new Collector();
  const writer = (form === 'file' ? new FileWriter() : new RecordBatchStreamWriter()).reset(sink, schema);
  const adapt = form === 'file' ? dictionaryMerger() : undefined;
  for await (const batch of batches) {
    if (batch.numRows > 0) writer.write(portableBatch(batch, schema, adapt));
    yield sink.drain();
  }
  writer.finish();
  yield sink.drain();
}

/** The file format can't replace a dictionary, only add to it. */
function dictionaryMerger(): Adapter {
  const merged = new Map<number, MergedDictionary>();
  return (data) => {
    if (!data.dictionary) return data;
    const { id } = data.type as Dictionary;
    const dictionary = merged.get(id) ?? new MergedDictionary(data.dictionary);
    merged.set(id, dictionary);
    return dictionary.encode(data as Data<Dictionary>);
  };
}

class MergedDictionary {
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
    if (this.all.length > 2 ** (indices.bitWidth - Number(indices.isSigned))) {
      throw new FileError(`a dictionary column has more values than ${indices} can number. Write .arrows or .parquet`);
    }
    return codes;
  }
}
