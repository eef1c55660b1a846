/** Typed-array loops, each written for its workload. They add in the function's order, so the bits are the same. */
import type { Data, Table } from 'apache-arrow';
import { columnOf, tableOf } from '../../arrow.js';
import type { Job } from '../../cases.js';
import { arrowRunner, type Contender } from '../contender.js';
import { GROUP_LOOPS } from './groups.js';
import { SCALAR_LOOPS } from './scalars.js';
import { slidingMean, WINDOW_LOOPS } from './windows.js';

/** Each column is one chunk. A loop reads only the columns that its job has. */
export type Columns = Readonly<Record<'x' | 'y' | 'z' | 'w' | 'key', Data>>;
export type Loop = (columns: Columns, frame: number) => { out: Data; key?: Data };

const LOOPS: Record<Job, Loop> = { ...SCALAR_LOOPS, ...GROUP_LOOPS, ...WINDOW_LOOPS };

function columnsOf(input: Table): Columns {
  const entries = input.schema.fields.map(({ name }) => [name, columnOf(input, name).data[0]]);
  return Object.fromEntries(entries);
}

export const handLoop: Contender = ({ job, frame = Infinity }, input) =>
  arrowRunner(() => tableOf(LOOPS[job](columnsOf(input), frame)));

/** Subtracts the value that leaves the frame, which is quick but keeps its rounding error. */
export const slidingLoop: Contender = ({ frame = Infinity }, input) =>
  arrowRunner(() => tableOf(slidingMean(columnsOf(input), frame)));
