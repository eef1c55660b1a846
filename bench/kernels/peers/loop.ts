/** The function itself, called from a plain loop over arrays that were decoded beforehand. */
import { type Columns, readColumns, writeColumns } from '../columns.js';
import type { Prepare, Task } from '../peer.js';

type Udf = (...args: unknown[]) => unknown;
type Loop = (fn: Udf, columns: Columns, task: Task) => Columns;

const scalar: Loop = (fn, { x, y = x, z = x, w = x }, { takesNull }) => {
  const isNumeric = typeof fn(x[0], y[0], z[0], w[0]) === 'number';
  const out: Record<number, unknown> & ArrayLike<unknown> = isNumeric ? new Float64Array(x.length) : Array(x.length);
  for (let row = 0; row < x.length; row++) {
    const value = x[row];
    out[row] = value === null && !takesNull ? NaN : fn(value, y[row], z[row], w[row]);
  }
  return { out };
};

function groupsOf(key: ArrayLike<unknown>): Map<unknown, number[]> {
  const groups = new Map<unknown, number[]>();
  for (let row = 0; row < key.length; row++) {
    const rows = groups.get(key[row]);
    if (rows) rows.push(row);
    else groups.set(key[row], [row]);
  }
  return groups;
}

/** Only a plain array can hold a null. */
const hasNulls = Array.isArray;
const present = (rows: number[], x: ArrayLike<unknown>): number[] =>
  hasNulls(x) ? rows.filter((row) => x[row] !== null) : rows;
const gather = (column: ArrayLike<unknown>, rows: number[]): unknown[] => rows.map((row) => column[row]);

const aggregate: Loop = (fn, { key, x, y }) => {
  const groups = groupsOf(key);
  const out = Array.from(groups.values(), (all) => {
    const rows = present(all, x);
    return fn(gather(x, rows), y && gather(y, rows));
  });
  return { key: [...groups.keys()], out };
};

const transform: Loop = (fn, { id, key, x }) => {
  const out = new Float64Array(x.length).fill(NaN);
  for (const all of groupsOf(key).values()) {
    const rows = present(all, x);
    const results = fn(gather(x, rows)) as number[];
    for (let i = 0; i < rows.length; i++) out[rows[i]] = results[i];
  }
  return { id, out };
};

const window: Loop = (fn, { id, key, time, x }, { frame = Infinity }) => {
  const times = time as Float64Array;
  const out = new Float64Array(x.length);
  for (const rows of groupsOf(key).values()) {
    const values = gather(
      x,
      rows.sort((a, b) => times[a] - times[b]),
    );
    for (let i = 0; i < rows.length; i++) {
      const inFrame = values.slice(Math.max(0, i + 1 - frame), i + 1);
      out[rows[i]] = (fn(hasNulls(x) ? inFrame.filter((value) => value !== null) : inFrame) as number | null) ?? NaN;
    }
  }
  return { id, out };
};

export const prepare: Prepare = async (task) => {
  // A call for each growing frame takes quadratic time.
  if (task.use === 'window' && !task.frame) return undefined;
  const columns = await readColumns(task.input);
  const fn = (await import('../workloads.udf.js'))[task.udf] as Udf;
  const run = (): Columns => ({ scalar, aggregate, transform, window })[task.use](fn, columns, task);
  return { run, save: (path) => writeColumns(path, run()) };
};
