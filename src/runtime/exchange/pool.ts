/** Worker threads. They outlive a query for a while, so that the next one starts warm, but never hold the process. */
import type { Worker } from 'node:worker_threads';
import type { NativeCode } from '../../abi/format.js';
import type { Fragment, Unwritten } from '../run/fragments.js';
import { IDLE_MS } from '../run/shared-memory.js';
import {
  type Job,
  type Outcome,
  type PortableProgram,
  type Program,
  portableProgram,
  type Reply,
  type Request,
  transferred,
} from './wire.js';

/** Beside this module. Its name is its own, since in a bundle that place is the user's aggregator. */
const WORKER_FILE = 'udfc-worker.js';
/** One to work on and one waiting, so that a worker need not wait for the calling thread. */
const JOBS_PER_WORKER = 2;

/** A job's input: what goes through shared memory, or fragments that the calling thread has no more use for. */
export interface Order extends Pick<Job, 'medium'> {
  readonly copied?: readonly Unwritten[];
  readonly moved?: readonly Fragment[];
}

/** Looked up at run time, so that browser bundles never meet it. */
export function workerThreads(): typeof import('node:worker_threads') | undefined {
  return globalThis.process?.getBuiltinModule?.('node:worker_threads');
}

class Thread {
  /** Resolves to whether the worker could start. */
  readonly ready: Promise<boolean>;
  isReady = false;
  /** Replies come in the order of the requests. */
  readonly waiting: { resolve(reply: Reply): void; reject(error: Error): void }[] = [];
  /** Reused, since fresh memory costs a page fault for every 4 KiB. */
  readonly spareMemory: SharedArrayBuffer[] = [];
  death: Error | undefined;
  idleTimer: ReturnType<typeof setTimeout> | undefined;
  private readonly programIds = new Set<number>();

  constructor(private readonly worker: Worker) {
    this.ready = new Promise((resolve) => {
      const die = (reason: string, cause?: unknown): void => {
        this.death ??= new Error(`A worker thread died, so the query could not finish: ${reason}`, { cause });
        for (const { reject } of this.waiting.splice(0)) reject(this.death);
        resolve(false);
      };
      worker.on('error', (error) => die(error.message, error));
      worker.on('exit', (code) => die(`it exited with code ${code}`));
      worker.on('message', (reply: Reply | 'ready') => {
        this.isReady = true;
        if (reply === 'ready') resolve(true);
        else this.waiting.shift()?.resolve(reply);
        if (this.waiting.length === 0) worker.unref();
      });
    });
  }

  ask(programId: number, program: () => PortableProgram, job: Job): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.death) return reject(this.death);
      this.post({ programId, program: this.programIds.has(programId) ? undefined : program(), job }, transferred(job));
      this.programIds.add(programId);
      this.waiting.push({ resolve, reject });
      this.worker.ref();
    });
  }

  forget(): void {
    this.programIds.clear();
    this.post('forget');
  }

  async stop(): Promise<void> {
    this.death ??= new Error('The worker thread was stopped');
    await this.worker.terminate();
  }

  private post(request: Request, buffers?: ArrayBuffer[]): void {
    this.worker.postMessage(request, buffers);
  }
}

const idle: Thread[] = [];

function acquire(): Thread | undefined {
  for (let thread = idle.pop(); thread !== undefined; thread = idle.pop()) {
    clearTimeout(thread.idleTimer);
    if (thread.death === undefined) return thread;
  }
  try {
    const threads = workerThreads();
    // The parent's flags, such as `--eval`, are not meant for this file.
    return threads && new Thread(new threads.Worker(new URL(WORKER_FILE, import.meta.url), { execArgv: [] }));
  } catch {
    return undefined;
  }
}

/** The threads of one run. */
export class Pool {
  private workers: Thread[] = [];
  private started: Promise<boolean> | undefined;
  private readonly programs: Program[] = [];

  /** `size` counts the calling thread. Workers `onDemand` start only for work that repays them. */
  constructor(
    readonly size: number,
    readonly onDemand: boolean,
    private readonly native: NativeCode | undefined,
  ) {}

  /** Resolves to false where there are no worker threads, or a bundler has left the worker's file behind. */
  start(): Promise<boolean> {
    if (this.started === undefined) {
      this.workers = Array.from({ length: this.size - 1 }, acquire).filter((thread) => thread !== undefined);
      this.started = Promise.all(this.workers.map((thread) => thread.ready)).then(() => this.isReady);
    }
    return this.started;
  }

  get isReady(): boolean {
    return this.workers.some((thread) => thread.isReady);
  }

  get hasRoom(): boolean {
    return this.workers.some((thread) => thread.isReady && thread.waiting.length < JOBS_PER_WORKER);
  }

  /** Gives the job to the least busy worker, and tells which that was. There is no outcome if it was handed back. */
  async submit(
    program: Program,
    { copied, moved = [], medium }: Order,
  ): Promise<{ outcome?: Outcome; thread: number }> {
    if (!this.programs.includes(program)) this.programs.push(program);
    const ready = this.workers.filter((thread) => thread.isReady);
    const worker = ready.reduce((best, each) => (each.waiting.length < best.waiting.length ? each : best));
    const size = copied?.reduce((total, { serializer }) => total + serializer.size, 0) ?? 0;
    let memory = worker.spareMemory.pop();
    if (memory === undefined || memory.byteLength < size) memory = new SharedArrayBuffer(Math.ceil(size * 1.25));
    const job = { fragments: copied ? writeAll(copied, new Uint8Array(memory)) : moved, medium };
    const reply = await worker.ask(this.programs.indexOf(program), () => portableProgram(program, this.native), job);
    worker.spareMemory.push(memory);
    const thread = this.workers.indexOf(worker);
    if ('stats' in reply) return { outcome: reply, thread };
    for (const [i, fragment] of moved.entries()) fragment.at = reply.fragments[i].at;
    return { thread };
  }

  /** Stops the workers that are still at work, which is how a query is cancelled. If there are any, tells when they have. */
  close(): Promise<unknown> | undefined {
    const stopping: Promise<void>[] = [];
    for (const thread of this.workers.splice(0)) {
      if (thread.waiting.length > 0 || thread.death || !thread.isReady) stopping.push(thread.stop());
      else {
        thread.forget();
        thread.idleTimer = setTimeout(() => thread.stop(), IDLE_MS).unref();
        idle.push(thread);
      }
    }
    return stopping.length > 0 ? Promise.allSettled(stopping) : undefined;
  }
}

function writeAll(parts: readonly Unwritten[], memory: Uint8Array): Fragment[] {
  let used = 0;
  return parts.map(({ length, firstRow, serializer }) => {
    const at = serializer.writeTo(memory.subarray(used));
    used += at.length;
    return { length, firstRow, size: at.length, at };
  });
}
