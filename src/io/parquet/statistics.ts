/** The least and greatest value of a chunk, by which readers skip it. */
import { heap } from '../../kernels/memory/allocators.js';
import { bytesOf, wordsOf } from '../../kernels/memory/views.js';
import { SIGN } from '../../kernels/primitives/loops/order.js';
import { codecs } from '../primitives/index.js';
import { Physical, StatisticsField } from './format.js';
import { booleanValue, longValue, stringValue, structValue, type ThriftValue } from './thrift.js';
import { joined, picked, type Values } from './values.js';

/** Longer strings would swell the footer. */
const MAX_BYTES = 256;

export class Statistics {
  nulls = 0;
  /** The two extremes of each run of values so far. */
  private readonly extremes: Values[] = [];
  private readonly floats = Float64Array.of(Infinity, -Infinity);
  private notNumbers = 0;

  constructor(
    private readonly physical: number,
    private readonly isUnsigned: boolean,
  ) {}

  observe(values: Values): void {
    const { count, bytes } = values;
    if (count === 0) return;
    if (this.physical !== Physical.float && this.physical !== Physical.double) {
      this.extremes.push(this.extremesOf(values));
      return;
    }
    const { buffer, byteOffset } = bytes;
    const isSingle = this.physical === Physical.float;
    const doubles = isSingle
      ? new Float64Array(new Float32Array(buffer, byteOffset, count))
      : new Float64Array(buffer, byteOffset, count);
    this.notNumbers += codecs.widenDoubleBounds(count, doubles, this.floats);
  }

  encode(): ThriftValue {
    const [least, greatest] = this.bounds();
    const fields = new Map<number, ThriftValue>([[StatisticsField.nulls, longValue(this.nulls)]]);
    if (least && Math.max(least.length, greatest.length) <= MAX_BYTES) {
      fields.set(StatisticsField.least, stringValue(least)).set(StatisticsField.isLeastExact, booleanValue(true));
      fields
        .set(StatisticsField.greatest, stringValue(greatest))
        .set(StatisticsField.isGreatestExact, booleanValue(true));
    }
    return structValue(fields);
  }

  /** Readers disagree on where NaN is, so with one there are none. A zero stands for both of them. */
  private bounds(): Uint8Array[] {
    const [least, greatest] = this.floats;
    if (least <= greatest && this.notNumbers === 0) {
      const array = this.physical === Physical.float ? Float32Array : Float64Array;
      return [least || -0, greatest || 0].map((bound) => bytesOf(array.of(bound)));
    }
    if (this.extremes.length === 0) return [];
    const { bytes, offsets } = this.extremesOf(joined(this.extremes));
    const middle = offsets?.[1] ?? bytes.length / 2;
    return [bytes.subarray(0, middle), bytes.subarray(middle)];
  }

  private extremesOf(values: Values): Values {
    const { count, bytes, offsets } = values;
    const rows = new Int32Array(2);
    if (offsets) codecs.findExtremeStrings(count, bytes, offsets, rows);
    else if (this.physical === Physical.boolean) rows.set([0, 1].map((bit) => Math.max(bytes.indexOf(bit), 0)));
    else codecs.findExtremeIntegers(count, wordsOf(bytes), bytes.length / count / 4, this.isUnsigned ? SIGN : 0, rows);
    return picked(values, rows, heap);
  }
}
