import type { Data } from 'apache-arrow';
import { hasNegative, takeWords, withRoom } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { take } from './builder.js';
import { codesOf, dictionaryOf } from './dictionary.js';

const UNSEEN = -1;

/** Maps the cells of a dictionary column to numbers, asking for each value's number only when it first occurs. */
export class CodeMap {
  private readonly lineage: object;
  /** By code. */
  private numbers = new Int32Array(0);
  private numberOfNull = UNSEEN;

  constructor(data: Data) {
    this.lineage = dictionaryOf(data).lineage;
  }

  serves(data: Data): boolean {
    return dictionaryOf(data).lineage === this.lineage;
  }

  /** Skipped cells get -1. `resolve` gets the new values, null among them, in order of first appearance. */
  map(data: Data, skip: Uint8Array | null, numbers: Int32Array, resolve: (values: Data) => Int32Array): void {
    const { values } = dictionaryOf(data);
    this.numbers = withRoom(this.numbers, values.length, UNSEEN);
    const codes = codesOf(data, scratch);
    if (this.lookUp(codes, skip, numbers)) return;
    const unseen = scratch.int32(codes.length);
    const count = primitives.listUnseen(
      codes.length,
      codes,
      numbers,
      skip ?? scratch.bytes(codes.length),
      this.numbers,
      unseen,
    );
    const fresh = unseen.subarray(0, count);
    const resolved = resolve(take(values, fresh));
    primitives.scatterWords(count, resolved, fresh, this.numbers);
    this.numberOfNull = resolved[fresh.indexOf(-1)] ?? this.numberOfNull;
    this.lookUp(codes, skip, numbers);
  }

  /** Whether every cell that isn't skipped has a number. */
  private lookUp(codes: Int32Array, skip: Uint8Array | null, numbers: Int32Array): boolean {
    const found = takeWords(this.numbers, codes, numbers, this.numberOfNull).subarray(0, codes.length);
    return skip === null ? !hasNegative(found) : primitives.dropMarked(codes.length, found, skip, found) >= 0;
  }
}
