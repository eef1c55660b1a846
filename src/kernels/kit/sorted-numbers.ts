const RUN_CAPACITY = 256;
/** Fewer than this are quicker shifted in a loop than by a call. */
const SHORT_SHIFT = 24;

/** The first position in `values[0..length)` whose value isn't below `value`. It has no branch to mispredict. */
function lowerBound(values: Float64Array, length: number, value: number): number {
  let base = 0;
  for (let size = length; size > 1; ) {
    const half = size >> 1;
    base += half & -Number(values[base + half - 1] < value);
    size -= half;
  }
  return base + Number(length > 0 && values[base] < value);
}

/** A sorted multiset of numbers, none NaN, with access by rank: short sorted runs, and a Fenwick tree of their sizes. */
export class SortedNumbers {
  private readonly runs = [new Float64Array(RUN_CAPACITY)];
  private readonly sizes = [0];
  /** For each run but the last, a number that is no less than any in it and no more than any after it. */
  private limits = new Float64Array(16);
  private tree = new Int32Array(16);

  clear(): void {
    this.runs.length = this.sizes.length = 1;
    this.sizes[0] = 0;
    this.tree[1] = 0;
  }

  insert(value: number): void {
    const run = lowerBound(this.limits, this.runs.length - 1, value);
    const values = this.runs[run];
    const size = this.sizes[run];
    const at = lowerBound(values, size, value);
    if (size - at > SHORT_SHIFT) values.copyWithin(at + 1, at, size);
    else for (let to = size; to > at; to--) values[to] = values[to - 1];
    values[at] = value;
    this.resize(run, 1);
    if (size + 1 === RUN_CAPACITY) this.split(run);
  }

  remove(value: number): void {
    let run = lowerBound(this.limits, this.runs.length - 1, value);
    // Equal numbers may go on into later runs, and be gone from this one.
    while (this.runs[run][this.sizes[run] - 1] < value) run++;
    const values = this.runs[run];
    const size = this.sizes[run];
    const at = lowerBound(values, size, value);
    if (size - at > SHORT_SHIFT) values.copyWithin(at, at + 1, size);
    else for (let to = at; to < size - 1; to++) values[to] = values[to + 1];
    this.resize(run, -1);
    if (size === 1 && this.runs.length > 1) this.drop(run);
  }

  at(rank: number): number {
    const { tree } = this;
    const count = this.runs.length;
    let run = 0;
    let rest = rank;
    for (let step = 1 << (31 - Math.clz32(count)); step > 0; step >>= 1) {
      if (run + step < count && tree[run + step] <= rest) {
        run += step;
        rest -= tree[run];
      }
    }
    return this.runs[run][rest];
  }

  private resize(run: number, change: number): void {
    this.sizes[run] += change;
    for (let node = run + 1; node <= this.runs.length; node += node & -node) this.tree[node] += change;
  }

  private split(run: number): void {
    const half = RUN_CAPACITY / 2;
    const upper = new Float64Array(RUN_CAPACITY);
    upper.set(this.runs[run].subarray(half));
    this.runs.splice(run + 1, 0, upper);
    this.sizes.splice(run, 1, half, half);
    if (this.runs.length >= this.tree.length) {
      const limits = new Float64Array(2 * this.limits.length);
      limits.set(this.limits);
      this.limits = limits;
      this.tree = new Int32Array(limits.length);
    }
    this.limits.copyWithin(run + 1, run, this.runs.length - 2);
    this.limits[run] = this.runs[run][half - 1];
    this.rebuildTree();
  }

  private drop(run: number): void {
    this.limits.copyWithin(run, run + 1, this.runs.length - 1);
    this.runs.splice(run, 1);
    this.sizes.splice(run, 1);
    this.rebuildTree();
  }

  private rebuildTree(): void {
    const { tree, sizes } = this;
    tree.set(sizes, 1);
    for (let node = 1; node <= sizes.length; node++) {
      const parent = node + (node & -node);
      if (parent <= sizes.length) tree[parent] += tree[node];
    }
  }
}
