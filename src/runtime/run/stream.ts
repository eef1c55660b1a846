/**
 * Operators are plain generators, so that one implementation serves `collect` and `collectAsync`. One that must wait
 * yields a promise, which every later one passes on to whoever drives the query.
 */
import type { Batch } from '../arrow/batch.js';

/** Never rejects. */
export type Pause = Promise<void>;
export type Task<Result> = Generator<Pause, Result, void>;
export type Stream<Item = Batch> = Generator<Item | Pause, void, void>;

export function* wait<T>(promise: PromiseLike<T>): Task<T> {
  let settled: PromiseSettledResult<T> | undefined;
  yield Promise.allSettled([promise]).then(([result]) => {
    settled = result;
  });
  if (settled?.status !== 'fulfilled') throw settled?.reason;
  return settled.value;
}

export function* flatMap<Item>(input: Stream, expand: (batch: Batch) => Iterable<Item | Pause>): Stream<Item> {
  for (const item of input) {
    if (item instanceof Promise) yield item;
    else yield* expand(item);
  }
}

export function* drain<Item = Batch>(input: Stream<Item>): Task<Item[]> {
  const batches: Item[] = [];
  for (const item of input) {
    if (item instanceof Promise) yield item;
    else batches.push(item);
  }
  return batches;
}

export function* streamOf(batches: readonly Batch[]): Stream {
  yield* batches;
}

/** The input until `stops` before a batch is read. It leaves the rest to be read, so the caller must close the input. */
export function* until(input: Stream, stops: () => boolean): Stream {
  while (!stops()) {
    const step = input.next();
    if (step.done) return;
    yield step.value;
  }
}

/** Lets the event loop deliver messages and signals. Like that of an abort, this pause may be ignored. */
export function nextTurn(): Pause {
  return new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));
}

export async function* drive<Item>(
  stream: Stream<Item>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Item, void, undefined> {
  signal?.throwIfAborted();
  for (const item of stream) {
    if (item instanceof Promise) await (signal ? endOrAbort(item, signal) : item);
    else yield item;
    signal?.throwIfAborted();
  }
}

function endOrAbort(pause: Pause, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const resume = (): void => {
      signal.removeEventListener('abort', resume);
      resolve();
    };
    signal.addEventListener('abort', resume);
    if (signal.aborted) resume();
    pause.then(resume);
  });
}
