/** Runs: fragments whose rows are in order of their numbers. Merging those of the partitions restores the order. */
import { invert, takeWords } from '../../kernels/copy.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { sortByGroup } from '../../kernels/sort.js';
import { Batch } from '../arrow/batch.js';
import { countUpTo, joinColumn, lengthOf, rowsFrom, slicesOf } from '../arrow/batches.js';
import { take } from '../arrow/builder.js';
import { Chunked } from '../arrow/chunked.js';
import { CHUNK_BYTES } from '../arrow/limits.js';
import { type Fragment, type Layout, load, store } from '../run/fragments.js';
import type { FileHandle } from '../run/spill-file.js';
import type { Pause, Task } from '../run/stream.js';

export type SortedRun = readonly Fragment[];

/** A merge holds two fragments of every run. */
const FRAGMENT_ROWS = 1 << 15;
/** A step of a merge sorts by counting, so it spans no more row numbers than this. */
const STEP_SPAN = 1 << 18;

export function* storeRun(
  batches: Iterable<Batch | Pause>,
  layout: Layout,
  file: FileHandle | undefined,
  fragmentBytes: number,
): Task<Fragment[]> {
  const run: Fragment[] = [];
  for (const item of batches) {
    if (item instanceof Promise) yield item;
    else
      for (const part of slicesOf(item.only(layout.refs), FRAGMENT_ROWS, fragmentBytes))
        run.push(store(part, layout, file));
  }
  return run;
}

/**
 * Rows that have the same number are all in one run, and keep their order. `ends` is for runs that have a row for each
 * one of some batches: it lists the last row of each of those, where the merge then prefers to cut.
 */
export function* merge(
  runs: readonly SortedRun[],
  layout: Layout,
  file: FileHandle | undefined,
  ends?: readonly number[],
): Generator<Batch> {
  let cursors = runs.map((run) => ({ unread: run.toReversed(), loaded: [] as Batch[] }));
  for (let passed = 0; ; ) {
    for (const { unread, loaded } of cursors)
      while (loaded.length < 2 && unread.length > 0) loaded.push(load(unread.pop() as Fragment, layout, file, heap));
    cursors = cursors.filter(({ loaded }) => loaded.length > 0);
    if (cursors.length === 0) return;
    const base = cursors.reduce((least, { loaded }) => Math.min(least, loaded[0].inputRow(0)), Infinity);
    let bound = base + STEP_SPAN - 1;
    for (const { unread, loaded } of cursors) if (unread.length > 0) bound = Math.min(bound, loaded[1].lastRow);
    while (ends && ends[passed] <= bound) passed++;
    if (ends && ends[passed - 1] >= base) bound = ends[passed - 1];
    const parts = cursors.flatMap(({ loaded }) => takeUpTo(loaded, bound));
    yield scratch.scope(() => sorted(parts, base, layout, ends !== undefined));
  }
}

function takeUpTo(loaded: Batch[], bound: number): Batch[] {
  const whole = loaded.splice(0, loaded.filter((batch) => batch.lastRow <= bound).length);
  const count = loaded.length > 0 ? countUpTo(loaded[0], bound) : 0;
  if (count === 0) return whole;
  const [next] = loaded.splice(0, 1, loaded[0].slice(count, loaded[0].length - count));
  return [...whole, next.slice(0, count)];
}

function sorted(parts: readonly Batch[], base: number, { refs, types }: Layout, areDistinct: boolean): Batch {
  const numbers = rowsFrom(base, parts, scratch);
  const span = parts.reduce((last, part) => Math.max(last, part.lastRow), base) + 1 - base;
  const isDense = areDistinct && numbers.length === span;
  const positions = isDense ? numbers : sortByGroup(numbers, span, scratch).positions;
  const order = positions && invert(positions, scratch);
  const chunks = refs.map((ref, i) =>
    order
      ? scratch.scope(() => take(joinColumn(parts, ref, types[i], scratch), order))
      : joinColumn(parts, ref, types[i]),
  );
  const rows = isDense ? null : order ? takeWords(numbers, order, heap.int32(order.length)) : numbers.slice();
  return new Batch(numbers.length, new Map(refs.map((ref, i) => [ref, chunks[i]])), base, rows);
}

/** One batch of their columns, unless a chunk couldn't hold them. */
export function joined(batches: readonly Batch[]): readonly Batch[] {
  if (batches.length < 2) return batches;
  const columns = [...batches[0].columns.keys()].map(
    (ref) =>
      [
        ref,
        new Chunked(
          ref.type,
          batches.map((batch) => batch.column(ref)),
        ),
      ] as const,
  );
  if (columns.some(([, column]) => column.size > CHUNK_BYTES)) return batches;
  return [new Batch(lengthOf(batches), new Map(columns.map(([ref]) => [ref, joinColumn(batches, ref, ref.type)])))];
}

/** The batches of `left`, with the columns of `right` too, which has the same rows. */
export function* zip(left: Iterable<Batch>, right: Iterator<Batch>): Generator<Batch> {
  let rest: Batch | undefined;
  for (const batch of left) {
    const parts: Batch[] = [];
    for (let wanted = batch.length; wanted > 0; ) {
      const next: Batch = rest ?? right.next().value;
      const count = Math.min(wanted, next.length);
      parts.push(next.slice(0, count));
      rest = count < next.length ? next.slice(count, next.length - count) : undefined;
      wanted -= count;
    }
    let from = 0;
    for (const part of joined(parts)) {
      const { columns, firstRow, rows } = batch.slice(from, part.length);
      yield new Batch(part.length, new Map([...columns, ...part.columns]), firstRow, rows);
      from += part.length;
    }
  }
}
