import { REPLAY } from './data.js';
import { hasTotalOrder, Selector, sortRange } from './select.js';

function expectTotalOrder(values: Float64Array, length: number): void {
  if (!hasTotalOrder(values, length)) throw REPLAY;
}

export function sortNumbers(list: number[] | Float64Array, descending: boolean): void {
  const sorted = new Float64Array(list);
  expectTotalOrder(sorted, sorted.length);
  sortRange(sorted, 0, sorted.length);
  for (let at = 0; at < sorted.length; at++) list[at] = sorted[descending ? sorted.length - 1 - at : at];
}

/** Fewer numbers than this are moved before the engine's copy has been set up. */
const WORTH_A_COPY = 48;

/** An array of numbers, with no holes, whose space is kept from one group to the next. */
export class Scratch {
  values = new Float64Array(64);
  length = 0;
  private descending = false;
  private readonly selector = new Selector();

  clear(): void {
    this.length = 0;
  }

  push(value: number): number {
    if (this.length === this.values.length) this.grow();
    this.values[this.length] = value;
    return ++this.length;
  }

  /** Pushes `count` numbers of `source`, from `start`. */
  pushAll(source: Float64Array, start: number, count: number): void {
    if (this.length + count > this.values.length) this.grow(count);
    const { values, length } = this;
    if (count >= WORTH_A_COPY) values.set(source.subarray(start, start + count), length);
    else for (let i = 0; i < count; i++) values[length + i] = source[start + i];
    this.length += count;
  }

  private grow(more = 0): void {
    const grown = new Float64Array(this.values.length * 2 + more);
    grown.set(this.values);
    this.values = grown;
  }

  pop(): number | undefined {
    return this.length > 0 ? this.values[--this.length] : undefined;
  }

  get(index: number): number | undefined {
    return index < this.length ? this.values[index] : undefined;
  }

  set(index: number, value: number): void {
    if (index >>> 0 === index && index < this.length) this.values[index] = value;
    else if (index === this.length) this.push(value);
    else throw REPLAY;
  }

  fill(value: number): void {
    this.values.fill(value, 0, this.length);
  }

  reverse(): void {
    const { values } = this;
    for (let low = 0, high = this.length - 1; low < high; low++, high--) {
      const value = values[low];
      values[low] = values[high];
      values[high] = value;
    }
  }

  sort(descending: boolean): void {
    expectTotalOrder(this.values, this.length);
    sortRange(this.values, 0, this.length);
    if (descending) this.reverse();
  }

  /** In place of `sort`, when only `rank` will be asked. */
  prepareSelection(descending: boolean): void {
    expectTotalOrder(this.values, this.length);
    this.descending = descending;
    this.selector.reset();
  }

  rank(index: number): number {
    if (index >>> 0 !== index || index >= this.length) return Number.NaN;
    return this.selector.select(this.values, this.length, (this.descending ? this.length - 1 - index : index) | 0);
  }
}

/** Hands out typed arrays of zeros, each of which takes the place of the one before. */
export class TypedPool {
  private space: Float64Array;

  constructor(private readonly type: Float64ArrayConstructor) {
    this.space = new type(0);
  }

  zeros(length: number): Float64Array {
    if (length === this.space.length) return this.space.fill(0);
    const capacity = this.space.buffer.byteLength / this.type.BYTES_PER_ELEMENT;
    const fits = length >>> 0 === length && length <= capacity;
    this.space = fits ? new this.type(this.space.buffer as ArrayBuffer, 0, length).fill(0) : new this.type(length);
    return this.space;
  }
}
