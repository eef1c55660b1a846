/** Values as Parquet stores them: of one width, or strings. A boolean takes a byte. */
import type { Allocator } from '../../abi/format.js';
import { SPAN_STEP, takeCells, takeSpans } from '../../kernels/copy.js';
import { primitives } from '../../kernels/primitives/index.js';

export interface Values {
  readonly count: number;
  readonly bytes: Uint8Array;
  /** For strings, from 0. */
  readonly offsets?: Int32Array;
}

export function picked({ count, bytes, offsets }: Values, rows: Int32Array, memory: Allocator): Values {
  if (!offsets) {
    const cells = memory.raw(rows.length && (rows.length * bytes.length) / count);
    if (rows.length > 0) takeCells(bytes, bytes.length / count, rows, cells);
    return { count: rows.length, bytes: cells };
  }
  const ends = memory.int32(rows.length + 1).fill(0, 0, 1);
  primitives.takeEnds(rows.length, offsets, count, rows, 0, ends.subarray(1));
  const text = memory.raw(ends[rows.length] + SPAN_STEP);
  takeSpans({ bytes, offsets }, count, rows, text);
  return { count: rows.length, bytes: text.subarray(0, ends[rows.length]), offsets: ends };
}

/** For a few. */
export function joined(runs: readonly Values[]): Values {
  const ends = [0];
  for (const { offsets } of runs) {
    const start = ends[ends.length - 1];
    for (const end of offsets?.subarray(1) ?? []) ends.push(start + end);
  }
  return {
    count: runs.reduce((total, { count }) => total + count, 0),
    bytes: new Uint8Array(Buffer.concat(runs.map(({ bytes }) => bytes))),
    offsets: runs[0].offsets && Int32Array.from(ends),
  };
}
