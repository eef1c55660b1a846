/** Runs: fragments whose rows are in order of their numbers. Merging those of the partitions restores the order. */
import type { Allocator } from '../../abi/format.js';
import { invert, takeWords } from '../../kernels/copy.js';
import { heap, RunArena, scratch } from '../../kernels/memory/allocators.js';
import { sortByGroup } from '../../kernels/sort.js';
import { Batch } from '../arrow/batch.js';
import { countUpTo, joinColumn, lengthOf, rowsFrom, slicesOf } from '../arrow/batches.js';
import { take } from '../arrow/builder.js';
import { Chunked } from '../arrow/chunked.js';
import { CHUNK_BYTES } from '../arrow/limits.js';
import { type Fragment, type Layout, load, type Medium, store } from '../run/fragments.js';
import type { Pause, Task } from '../run/stream.js';

export type SortedRun = readonly Fragment[];

/** A merge holds two fragments of every run. */
const FRAGMENT_ROWS = 1 << 15;
/** A step of a merge sorts by counting, so it spans no more row numbers than this. */
const STEP_SPAN = 1 << 18;

export function* storeRun(
  batches: Iterable<Batch | Pause>,
  layout: Layout,
  medium: Medium,
  fragmentBytes: number,
): Task<Fragment[]> {
  const run: Fragment[] = [];
  for (const item of batches) {
    if (item instanceof Promise) yield item;
    else
      for (const part of slicesOf(item.only(layout.refs), FRAGMENT_ROWS, fragmentBytes))
        run.push(store(part, layout, medium));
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
  medium: Medium,
  ends?: readonly number[],
): Generator<Batch> {
  const memory = new RunArena();
  let cursors = runs.map((run) => new Cursor(run, memory));
  try {
    for (let passed = 0; ; ) {
      cursors = cursors.filter((cursor) => cursor.refill(layout, medium));
      if (cursors.length === 0) return;
      const base = cursors.reduce((least, cursor) => Math.min(least, cursor.firstRow), Infinity);
      let bound = cursors.reduce((least, cursor) => Math.min(least, cursor.loadedUpTo), base + STEP_SPAN - 1);
      while (ends && ends[passed] <= bound) passed++;
      if (ends && ends[passed - 1] >= base) bound = ends[passed - 1];
      const parts = cursors.flatMap((cursor) => cursor.takeUpTo(bound));
      yield scratch.scope(() => sorted(parts, base, layout, ends !== undefined));
    }
  } finally {
    memory.close();
  }
}

/** The place of a merge in one run. With a whole fragment always ahead, no step of the merge is small. */
class Cursor {
  private next = 0;
  private readonly loaded: Batch[] = [];
  /** The fragments take turns in these. */
  private readonly buffers: Uint8Array[] = [];

  constructor(
    private readonly run: SortedRun,
    private readonly memory: Allocator,
  ) {}

  get firstRow(): number {
    return this.loaded[0].inputRow(0);
  }

  /** No row that has yet to be loaded comes before this one. */
  get loadedUpTo(): number {
    return this.next < this.run.length ? this.loaded[1].lastRow : Infinity;
  }

  /** Whether it has any rows left. Those that were taken are overwritten. */
  refill(layout: Layout, medium: Medium): boolean {
    const { run, loaded, buffers } = this;
    const raw = (size: number): Uint8Array => {
      const turn = this.next % 2;
      if (!(buffers[turn]?.length >= size)) buffers[turn] = this.memory.raw(Math.ceil(size * 1.25));
      return buffers[turn].subarray(0, size);
    };
    for (; loaded.length < 2 && this.next < run.length; this.next++)
      loaded.push(load(run[this.next], layout, medium, { raw }));
    return loaded.length > 0;
  }

  takeUpTo(bound: number): Batch[] {
    const { loaded } = this;
    const whole = loaded.splice(0, loaded.filter((batch) => batch.lastRow <= bound).length);
    const count = loaded.length > 0 ? countUpTo(loaded[0], bound) : 0;
    if (count === 0) return whole;
    const [next] = loaded.splice(0, 1, loaded[0].slice(count, loaded[0].length - count));
    return [...whole, next.slice(0, count)];
  }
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
  try {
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
  } finally {
    right.return?.();
  }
}
