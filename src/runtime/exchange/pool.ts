/** Worker threads. They outlive a query for a while, so that the next one starts warm, but never hold the process. */
import type { Worker } from 'node:worker_threads';
import { copyJob, type Job, type Program, type Reply, type Request, sharedSize } from './wire.js';

/** Beside this module. Its name is its own, since in a bundle that place is the user's aggregator. */
const WORKER_FILE = 'udfc-worker.js';
const IDLE_MS = 10_000;

/** Looked up at run time, so that browser bundles never meet it. */
export function workerThreads(): typeof import('node:worker_threads') | undefined {
  return globalThis.process?.getBuiltinModule?.('node:worker_threads');
}

class Thread {
  /** Resolves to whether the worker could start. */
  readonly ready: Promise<boolean>;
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
        if (reply === 'ready') resolve(true);
        else this.waiting.shift()?.resolve(reply);
        if (this.waiting.length === 0) worker.unref();
      });
    });
  }

  ask(programId: number, program: Program, job: Job): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.death) return reject(this.death);
      this.post({ programId, program: this.programIds.has(programId) ? undefined : program, job });
      this.programIds.add(programId);
      this.waiting.push({ resolve, reject });
      this.worker.ref();
    });
  }

  forget(): void {
    this.programIds.clear();
    this.post('forget');
  }

  stop(): void {
    this.death ??= new Error('The worker thread was stopped');
    void this.worker.terminate();
  }

  private post(request: Request): void {
    this.worker.postMessage(request);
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
  private threads: Thread[] = [];
  private started: Promise<boolean> | undefined;
  private readonly programs: Program[] = [];

  constructor(readonly size: number) {}

  /** Resolves to false where there are no worker threads, or a bundler has left the worker's file behind. */
  start(): Promise<boolean> {
    if (this.started === undefined) {
      this.threads = Array.from({ length: this.size }, acquire).filter((thread) => thread !== undefined);
      this.started = Promise.all(this.threads.map((thread) => thread.ready)).then(
        (ready) => ready.length > 0 && ready.every(Boolean),
      );
    }
    return this.started;
  }

  /** Gives the job to the least busy thread, and tells which that was. */
  async submit(program: Program, job: Job): Promise<{ reply: Reply; thread: number }> {
    if (!this.programs.includes(program)) this.programs.push(program);
    const thread = this.threads.reduce((best, each) => (each.waiting.length < best.waiting.length ? each : best));
    const size = sharedSize(job);
    let memory = thread.spareMemory.pop();
    if (memory === undefined || memory.byteLength < size) memory = new SharedArrayBuffer(Math.ceil(size * 1.25));
    const reply = await thread.ask(this.programs.indexOf(program), program, copyJob(job, new Uint8Array(memory)));
    thread.spareMemory.push(memory);
    return { reply, thread: this.threads.indexOf(thread) };
  }

  /** Stops the threads that are still at work, which is how a query is cancelled. */
  close(): void {
    for (const thread of this.threads.splice(0)) {
      if (thread.waiting.length > 0 || thread.death) thread.stop();
      else {
        thread.forget();
        thread.idleTimer = setTimeout(() => thread.stop(), IDLE_MS).unref();
        idle.push(thread);
      }
    }
  }
}
