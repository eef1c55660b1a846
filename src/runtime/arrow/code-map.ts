import type { Data } from 'apache-arrow';
import { withRoom } from '../../kernels/copy.js';
import { scratch } from '../scratch.js';
import { take } from './builder.js';
import { codesOf, dictionaryOf } from './dictionary.js';

const UNSEEN = 0;
const PENDING = -1;

/** Maps the cells of a dictionary column to numbers, asking for each value's number only when it first occurs. */
export class CodeMap {
  private readonly lineage: object;
  /** Each number plus one, by code plus one: null comes first. */
  private entries = new Int32Array(0);

  constructor(data: Data) {
    this.lineage = dictionaryOf(data).lineage;
  }

  serves(data: Data): boolean {
    return dictionaryOf(data).lineage === this.lineage;
  }

  /** Skipped cells get -1. `resolve` gets the new values, null among them, in order of first appearance. */
  map(data: Data, skip: Uint8Array | null, numbers: Int32Array, resolve: (values: Data) => Int32Array): void {
    const { values } = dictionaryOf(data);
    this.entries = withRoom(this.entries, values.length + 1);
    const codes = codesOf(data, scratch);
    const fresh = this.lookUp(codes, skip, numbers);
    if (fresh.length === 0) return;
    const resolved = resolve(take(values, Int32Array.from(fresh)));
    for (const [i, code] of fresh.entries()) this.entries[code + 1] = resolved[i] + 1;
    this.lookUp(codes, skip, numbers);
  }

  /** Returns the codes that have no number yet. */
  private lookUp(codes: Int32Array, skip: Uint8Array | null, numbers: Int32Array): number[] {
    const { entries } = this;
    const fresh: number[] = [];
    for (let i = 0; i < codes.length; i++) {
      if (skip !== null && skip[i] !== 0) {
        numbers[i] = -1;
        continue;
      }
      const entry = entries[codes[i] + 1];
      if (entry === UNSEEN) {
        entries[codes[i] + 1] = PENDING;
        fresh.push(codes[i]);
      }
      numbers[i] = entry - 1;
    }
    return fresh;
  }
}
