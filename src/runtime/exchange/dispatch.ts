/** Keeps the workers supplied with jobs, and takes their outcomes in the order of the input. */
import { scratch } from '../../kernels/memory/allocators.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { type Pause, type Stream, type Task, wait } from '../run/stream.js';
import type { Pool } from './pool.js';
import type { Job, Program, Reply } from './wire.js';

/** One to work on and one waiting, so that a worker need not wait for the calling thread. */
const JOBS_PER_THREAD = 2;

export interface Work<Part, Result> {
  readonly sites: readonly PlannedCall[];
  readonly program: Program;
  /** May be in scratch memory: it is copied at once. */
  jobOf(part: Part): Job;
  /** With a null reply, the part is still to be done, on this thread. */
  finish(part: Part, reply: Reply): Iterable<Result | Pause>;
}

interface Flight<Part> {
  readonly part: Part;
  readonly submitted: ReturnType<Pool['submit']>;
  readonly landing: Pause;
  landed: boolean;
}

/** Whether workers could be started. If not, the sites' statistics say so. */
export function* startThreads(sites: readonly PlannedCall[], pool: Pool): Task<boolean> {
  if (yield* wait(pool.start())) return true;
  for (const { stats } of sites) stats.threadsReason = 'worker threads are not available here';
  return false;
}

export function* dispatch<Part, Result>(
  parts: Iterable<Part | Pause>,
  work: Work<Part, Result>,
  pool: Pool,
): Stream<Result> {
  const flights: Flight<Part>[] = [];
  const used = new Set<number>();

  function* land(): Stream<Result> {
    const { part, submitted } = flights.shift() as Flight<Part>;
    const { reply, thread } = yield* wait(submitted);
    if (reply !== null) used.add(thread);
    for (const [i, { stats, readings }] of work.sites.entries()) {
      for (const [k, cells] of reply?.stats[i].rounded.entries() ?? []) readings[k].rounded += cells;
      stats.rows += reply?.stats[i].rows ?? 0;
      stats.ms += reply?.stats[i].ms ?? 0;
      stats.native ||= reply?.stats[i].native ?? false;
      stats.threads = Math.max(1, used.size);
      if (reply === null) stats.threadsReason = 'batches with a row to replay ran on the calling thread';
    }
    yield* work.finish(part, reply);
  }

  /** While the input is awaited, finished parts go on their way. */
  function* landDuring(pause: Pause): Stream<Result> {
    let over = false;
    const ending = pause.then(() => {
      over = true;
    });
    while (!over) {
      yield flights.length > 0 ? Promise.race([ending, flights[0].landing]) : ending;
      while (flights[0]?.landed) yield* land();
    }
  }

  const failure: unknown[] = [];
  for (const item of untilFailure(parts, failure)) {
    if (item instanceof Promise) {
      yield* landDuring(item);
      continue;
    }
    const submitted = scratch.scope(() => pool.submit(work.program, work.jobOf(item)));
    const landing = Promise.allSettled([submitted]).then(() => {
      flight.landed = true;
    });
    const flight: Flight<Part> = { part: item, submitted, landing, landed: false };
    if (flights.push(flight) >= pool.size * JOBS_PER_THREAD) yield* land();
  }
  while (flights.length > 0) yield* land();
  if (failure.length > 0) throw failure[0];
}

/** Holds back an error of the input, since the parts before it may have an earlier one. */
function* untilFailure<T>(items: Iterable<T>, failure: unknown[]): Generator<T> {
  try {
    yield* items;
  } catch (error) {
    failure.push(error);
  }
}
