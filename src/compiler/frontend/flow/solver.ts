/** Sets that only grow, and a work list that tells their watchers. It has no recursion, and a limit on work. */

export class OverBudget extends Error {}

export class Solver {
  private tasks: (() => void)[] = [];
  stepsLeft = Infinity;

  schedule(task: () => void): void {
    if (--this.stepsLeft < 0) throw new OverBudget();
    this.tasks.push(task);
  }

  solve(): void {
    while (this.tasks.length > 0) {
      const due = this.tasks;
      this.tasks = [];
      for (const task of due) task();
    }
  }
}

export class Growing<T> {
  readonly items = new Set<T>();
  private readonly watchers: ((item: T) => void)[] = [];

  constructor(private readonly solver: Solver) {}

  add(item: T): void {
    if (this.items.has(item)) return;
    this.items.add(item);
    for (const watcher of this.watchers) this.solver.schedule(() => watcher(item));
  }

  /** Calls `watcher` once for each item, present or to come. */
  watch(watcher: (item: T) => void): void {
    this.watchers.push(watcher);
    for (const item of this.items) this.solver.schedule(() => watcher(item));
  }

  include(source: Growing<T>): void {
    source.watch((item) => this.add(item));
  }
}
