/** Calls work on plain chunks. This gives the values that they moved the dictionaries and views that they came in. */
import { type Data, type DataType, Dictionary, Int, Int32, Type, Vector } from 'apache-arrow';
import { memo } from '../../common/memo.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { viewOf } from '../../kernels/memory/views.js';
import { primitives } from '../../kernels/primitives/index.js';
import { concat, take } from './builder.js';
import { isView, MAX_INLINE, spansOf, VIEW_BYTES, withNullsOf } from './data.js';
import { dictionaryOf } from './dictionary.js';
import { type Encoder, encoderFor } from './key-encoders.js';
import {
  type ArrayConstructor,
  contains,
  familyOf,
  fieldsOf,
  plainType,
  storageOf,
  withFields,
  withType,
} from './kinds.js';
import { nullsOf } from './nulls.js';

/** Every chunk that it gives has the same type. */
export type Encode = (plain: Data) => Data;

/** A stream whose batches bring new values starts a new dictionary at this size, so that its memory stays flat. */
const MAX_ENTRIES = 1 << 20;

interface Seen {
  /** The result's dictionary starts as this one, which keeps the order of categories. */
  readonly first: Data;
  latest: Vector | undefined;
  /** Of all the dictionaries together. */
  entries: number;
}

export class Encodings {
  private readonly seen = new Map<DataType, Seen>();

  /** Notes the dictionaries of a chunk of an input column. */
  note(data: Data, type: DataType): void {
    if (type.typeId !== Type.Dictionary) {
      for (const [i, field] of fieldsOf(type).entries()) this.note(data.children[i], field.type);
      return;
    }
    const seen = memo(this.seen, type, () => ({ first: data, latest: undefined, entries: 0 }));
    if (seen.latest !== data.dictionary) seen.entries += data.dictionary?.length ?? 0;
    seen.latest = data.dictionary;
  }

  /** Undefined if chunks of `type` are as `target` has them. */
  encoder(type: DataType, target: DataType): Encode | undefined {
    if (type.typeId === Type.Dictionary) return undefined;
    // Unions can't be hashed, so they stay decoded.
    if (target.typeId === Type.Dictionary)
      return contains(type, (part) => part.typeId === Type.Union)
        ? undefined
        : this.dictionaryEncoder(target as Dictionary);
    if (isView(target)) return (data) => toViews(data, target);
    const fields = fieldsOf(target);
    const encoders = fieldsOf(type).map((field, i) => this.encoder(field.type, fields[i].type));
    if (encoders.every((encode) => encode === undefined)) return undefined;
    let encoded: DataType | undefined;
    return (data) => {
      // A copy has children of its own cells alone.
      const own = concat(type, [data]);
      const children = own.children.map((child, i) => encoders[i]?.(child) ?? child);
      encoded ??= withFields(
        type,
        fields.map((field, i) => withType(field, children[i].type)),
      );
      return own.clone(encoded, 0, own.length, own.nullCount, own.buffers, children);
    };
  }

  private dictionaryEncoder(target: Dictionary): Encode {
    const values = plainType(target);
    const start = (): GrowingDictionary => new GrowingDictionary(values, this.encoder(values, target.dictionary));
    let dictionary = start();
    let type: Dictionary | undefined;
    return (data) => {
      const seen = this.seen.get(target);
      if (type === undefined && seen) dictionary.codesOf(dictionaryOf(seen.first).values);
      const known = dictionary.length;
      let codes = dictionary.codesOf(data);
      if (type === undefined) {
        const fits = Math.max(dictionary.length, seen?.entries ?? 0) <= capacityOf(target.indices);
        const isOrdered = target.isOrdered && dictionary.length === known;
        type = new Dictionary(dictionary.vector.type, fits ? target.indices : new Int32(), null, isOrdered);
      } else if (dictionary.length > known && dictionary.length > Math.min(capacityOf(type.indices), MAX_ENTRIES)) {
        dictionary = start();
        codes = dictionary.codesOf(data);
        if (dictionary.length > capacityOf(type.indices))
          throw new RangeError(`A batch has ${dictionary.length} different values, too many for a column of ${target}`);
      }
      const { array } = storageOf(type.indices) as { array: ArrayConstructor };
      const indices = codes.map((code) => Math.max(code, 0));
      const cells = new array(array.BYTES_PER_ELEMENT === 8 ? Array.from(indices, BigInt) : (indices as never));
      return withNullsOf(data, type, { values: cells, dictionary: dictionary.vector });
    };
  }
}

export const capacityOf = ({ bitWidth, isSigned }: Int): number => 2 ** (isSigned ? bitWidth - 1 : bitWidth);

/** It grows by appended chunks, which IPC writers send as deltas. */
class GrowingDictionary {
  length = 0;
  vector: Vector;
  private readonly keyType: DataType;
  private readonly assign: Encoder;

  constructor(
    private readonly type: DataType,
    private readonly encode: Encode = (data) => data,
  ) {
    // As a key, -0 would be 0.
    this.keyType = familyOf(type) === 'float' ? new Int(false, (8 * (storageOf(type)?.width ?? 0)) as 64) : type;
    this.assign = encoderFor(this.keyType, heap);
    this.vector = new Vector([encode(concat(type, []))]);
  }

  /** Adds the values that are new. A null is -1. */
  codesOf(data: Data): Int32Array {
    const codes = new Int32Array(data.length);
    const count = scratch.scope(() => this.assign(data.clone(this.keyType), nullsOf(data, heap), codes));
    if (count === this.length) return codes;
    const firstRows = new Int32Array(count - this.length);
    primitives.listFirstRows(data.length, codes, this.length, count, firstRows);
    const added = new Vector([this.encode(take(data, firstRows, this.type))]);
    this.vector = this.length === 0 ? added : this.vector.concat(added);
    this.length = count;
    return codes;
  }
}

export function toViews(data: Data, type: DataType): Data {
  const { bytes, offsets } = spansOf(data);
  const views = new Uint8Array(data.length * VIEW_BYTES);
  const writer = viewOf(views);
  for (let i = 0; i < data.length; i++) {
    const length = offsets[i + 1] - offsets[i];
    const at = i * VIEW_BYTES;
    writer.setInt32(at, length, true);
    // A long value has its first four bytes here, then the number of its buffer and its place in that.
    for (let k = 0; k < (length <= MAX_INLINE ? length : 4); k++) views[at + 4 + k] = bytes[offsets[i] + k];
    if (length > MAX_INLINE) writer.setInt32(at + 12, offsets[i], true);
  }
  return withNullsOf(data, type, { values: views, variadicBuffers: [bytes] });
}
