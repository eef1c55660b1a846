/**
 * Decoding and encoding, shared between the calling thread and workers. A task is a pure function of plain data, so one
 * that fails on a worker, or dies with it, is simply done again here.
 */
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { MEGABYTE } from './limits.js';

export interface Task<Input, Output> {
  /** What ../udfc-codec-worker.ts knows it by. */
  readonly name: string;
  run(input: Input): Output | Promise<Output>;
}

export interface Request {
  readonly name: string;
  readonly input: unknown;
}

/** Null if the task threw. */
export type Reply = { readonly output: unknown } | null;

/** Its name is its own, since in a bundle that place is the user's. */
const WORKER_FILE = '../udfc-codec-worker.js';
const IDLE_MS = 10_000;
/** Starting and warming a worker takes about 100 ms, so there is one for each so much input, or time in tasks here. */
const PER_WORKER = { bytes: 40 * MEGABYTE, ms: 200 };
/** A smaller task is done before it could be sent. */
const MIN_BYTES = 1 << 15;
/** The caller hands out tasks only between its own, so a worker needs a few in reserve. */
const TASKS_PER_WORKER = 3;

class CodecThread {
  isReady = false;
  readonly waiting: ((reply: Reply) => void)[] = [];
  private readonly port: MessagePort;
  private readonly idleTimer: NodeJS.Timeout;

  constructor(onEnd: () => void) {
    const { port1, port2 } = new MessageChannel();
    const options = { workerData: port2, transferList: [port2], execArgv: [] };
    const worker = new Worker(new URL(WORKER_FILE, import.meta.url), options);
    const end = (): void => {
      this.isReady = false;
      for (const resolve of this.waiting.splice(0)) resolve(null);
      port1.close();
      onEnd();
    };
    worker.on('error', end).on('exit', end).unref();
    this.port = port1.on('message', (reply) => this.receive(reply));
    this.port.unref();
    this.idleTimer = setTimeout(() => this.waiting.length === 0 && worker.terminate(), IDLE_MS).unref();
  }

  /** Takes the replies that have come, without waiting for the event loop. */
  poll(): void {
    for (let got = receiveMessageOnPort(this.port); got; got = receiveMessageOnPort(this.port))
      this.receive(got.message);
  }

  ask(request: Request): Promise<Reply> {
    send(this.port, request);
    this.port.ref();
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  private receive(reply: Reply): void {
    this.isReady = true;
    this.waiting.shift()?.(reply);
    this.idleTimer.refresh();
    if (this.waiting.length === 0) this.port.unref();
  }
}

const workers: CodecThread[] = [];
/** Since a worker last ended. */
let msSpent = 0;

/** They serve every read and write of the process. */
function startWorkers(wanted: number, threads: number): void {
  while (workers.length < Math.min(threads - 1, Math.floor(wanted))) {
    const worker: CodecThread = new CodecThread(() => {
      if (workers.includes(worker)) workers.splice(workers.indexOf(worker), 1);
      msSpent = 0;
    });
    workers.push(worker);
  }
}

/** Tells of input to come, so that workers are ready for it. */
export function expectWork(bytes: number, threads = 1): void {
  startWorkers(bytes / PER_WORKER.bytes, threads);
}

/** On a worker that has room, or else here and now. `bytes` says about how large the task is. */
export async function perform<Input, Output>(
  task: Task<Input, Output>,
  input: Input,
  bytes: number,
  threads = 1,
): Promise<Output> {
  startWorkers(msSpent / PER_WORKER.ms, threads);
  let best: CodecThread | undefined;
  for (const worker of bytes < MIN_BYTES ? [] : workers.slice(0, threads - 1)) {
    worker.poll();
    if (worker.isReady && worker.waiting.length < (best?.waiting.length ?? TASKS_PER_WORKER)) best = worker;
  }
  const reply = best && (await best.ask({ name: task.name, input }));
  if (reply) return reply.output as Output;
  const start = performance.now();
  const output = task.run(input);
  msSpent += performance.now() - start;
  return output;
}

/** How many tasks must be under way to keep the threads busy. */
export const tasksFor = (threads = 1): number => 1 + (threads - 1) * (TASKS_PER_WORKER + 1);

/** The results of `start`, in order, with up to `limit` under way. An error of `items` waits for its turn. */
export async function* inOrder<Item, Result>(
  items: AsyncIterable<Item> | Iterable<Item>,
  start: (item: Item) => Promise<Result>,
  limit: number,
): AsyncGenerator<Result, void> {
  const queue: Promise<Result>[] = [];
  const settled = new WeakSet<Promise<Result>>();
  async function* started(): AsyncGenerator<[Promise<Result>]> {
    try {
      for await (const item of items) yield [start(item)];
    } catch (error) {
      yield [Promise.reject(error)];
    }
  }
  for await (const [result] of started()) {
    const note = (): unknown => settled.add(result);
    result.then(note, note);
    queue.push(result);
    while (queue.length >= limit || settled.has(queue[0])) yield await (queue.shift() as Promise<Result>);
  }
  for (const result of queue) yield await result;
}

/**
 * Posts plain data. A clone would take the whole of each array's buffer, so they go as exact copies, or as they are if
 * they are `given` away and fill most of it.
 */
export function send(port: MessagePort, message: unknown, given = false): void {
  const buffers = new Set<ArrayBuffer>();
  function packed(value: unknown): unknown {
    if (Array.isArray(value)) return value.map(packed);
    if (typeof value !== 'object' || value === null) return value;
    if (!ArrayBuffer.isView(value))
      return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, packed(part)]));
    const array = value as Uint8Array<ArrayBuffer>;
    const goesWhole = given && 2 * array.byteLength > array.buffer.byteLength;
    // The `slice` of a Buffer doesn't copy.
    const own = goesWhole ? array : (Uint8Array.prototype.slice.call(array) as typeof array);
    buffers.add(own.buffer);
    return own;
  }
  port.postMessage(packed(message), [...buffers]);
}
