/** Shares parts of some work between the workers and the calling thread, and gives their results in order. */
import { scratch } from '../../kernels/memory/allocators.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { nextTurn, type Pause, type Stream, type Task, wait } from '../run/stream.js';
import type { Order, Pool } from './pool.js';
import type { Outcome, Program } from './wire.js';

/** How many parts for each thread may be under way, or waiting for an earlier one. */
export const PARTS_AHEAD = 4;

const REPLAYED = 'batches with a row to replay ran on the calling thread';

export interface Work<Part, Result> {
  /** In the order that the program has them. */
  readonly sites: readonly PlannedCall[];
  readonly program: Program;
  /** Whether the workers are to get parts, from now on. By default they are. */
  isShared?(): boolean;
  /** May be in scratch memory: it is copied at once. */
  orderOf(part: Part): Order;
  received(part: Part, outcome: Outcome): Result;
  /** Does the part on this thread, perhaps before earlier ones are done. */
  here(part: Part): Task<Result>;
}

interface Flight<Result> {
  /** Absent once it has landed. */
  landing?: Pause;
  result(): Task<Result> | [Result];
}

export function* dispatch<Part, Result>(
  parts: Iterable<Part | Pause>,
  work: Work<Part, Result>,
  pool: Pool,
  ahead = PARTS_AHEAD * pool.size,
): Stream<Result> {
  const flights: Flight<Result>[] = [];
  const tally = new Tally(work.sites);
  let shared = 0;

  function* goesToWorker(): Task<boolean> {
    if (pool.size === 1 || work.isShared?.() === false) return false;
    const started = pool.start();
    // Workers on demand join in when they have loaded.
    if (pool.onDemand) return pool.hasRoom;
    if (shared++ === 0 && !(yield* wait(started))) tally.explain('worker threads are not available here');
    // Threads that were asked for each get a part before any gets two.
    return pool.isReady && (shared <= pool.size ? shared < pool.size : pool.hasRoom);
  }

  function submit(part: Part): Flight<Result> {
    const submitted = scratch.scope(() => pool.submit(work.program, work.orderOf(part)));
    const flight: Flight<Result> = {
      landing: Promise.allSettled([submitted]).then(() => {
        flight.landing = undefined;
      }),
      *result() {
        const { outcome, thread } = yield* wait(submitted);
        if (outcome === undefined) {
          tally.explain(REPLAYED);
          return yield* doHere(part);
        }
        tally.add(thread, outcome);
        return work.received(part, outcome);
      },
    };
    return flight;
  }

  function* doHere(part: Part): Task<Result> {
    const result = yield* work.here(part);
    if (shared > 0 || pool.isReady) tally.add(-1);
    yield nextTurn();
    return result;
  }

  /** Those that have landed, and as many more as leave `room`. */
  function* land(room: number): Stream<Result> {
    while (flights.length > room || (flights.length > 0 && !flights[0].landing)) {
      const result = (flights.shift() as Flight<Result>).result();
      yield Array.isArray(result) ? result[0] : yield* result;
    }
  }

  /** While the input is awaited, finished parts go on their way. */
  function* landDuring(pause: Pause): Stream<Result> {
    let over = false;
    const ending = pause.then(() => {
      over = true;
    });
    // With no worker, the pause may be one that is ignored.
    if (flights.length === 0) return yield pause;
    while (!over) {
      yield flights.length > 0 ? Promise.race([ending, flights[0].landing]) : ending;
      yield* land(Infinity);
    }
  }

  const failure: unknown[] = [];
  for (const item of untilFailure(parts, failure)) {
    if (item instanceof Promise) {
      yield* landDuring(item);
      continue;
    }
    flights.push((yield* goesToWorker()) ? submit(item) : done(yield* doHere(item)));
    yield* land(ahead - 1);
  }
  yield* land(0);
  if (failure.length > 0) throw failure[0];
}

function done<Result>(result: Result): Flight<Result> {
  return { result: () => [result] };
}

/** Adds what the threads did to the statistics of some sites. */
class Tally {
  private readonly threads = new Set<number>();

  constructor(private readonly sites: readonly PlannedCall[]) {}

  add(thread: number, outcome?: Outcome): void {
    this.threads.add(thread);
    for (const [i, { stats, readings }] of this.sites.entries()) {
      stats.threads = Math.max(stats.threads ?? 1, this.threads.size);
      if (outcome && stats.threadsReason !== REPLAYED) delete stats.threadsReason;
      if (stats.threads > 1 && stats.replayed > 0) stats.threadsReason = REPLAYED;
      const theirs = outcome?.stats[i];
      if (theirs === undefined) continue;
      for (const [k, cells] of theirs.rounded.entries()) readings[k].rounded += cells;
      stats.rows += theirs.rows;
      stats.ms += theirs.ms;
      stats.native ||= theirs.native;
      // Long frames may turn out to slide.
      if (theirs.backend === 'loop') stats.backend = 'loop';
    }
  }

  explain(reason: string): void {
    for (const { stats } of this.sites) stats.threadsReason = reason;
  }
}

/** Holds back an error of the input, since the parts before it may have an earlier one. */
function* untilFailure<T>(items: Iterable<T>, failure: unknown[]): Generator<T> {
  try {
    yield* items;
  } catch (error) {
    failure.push(error);
  }
}
