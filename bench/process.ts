/** Each contender has a process to itself, so that no other's garbage or type feedback slows it. */
import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import type { Task } from './contenders/contender.js';
import type { Digest } from './digest.js';

export type Request =
  | { readonly kind: 'prepare'; readonly task: Task; readonly collect: boolean }
  | { readonly kind: 'run'; readonly digest: boolean };

export interface Reply {
  readonly ms: number;
  readonly digest?: Digest;
  readonly error?: string;
}

const ONE_THREAD = { POLARS_MAX_THREADS: '1', NUMBA_NUM_THREADS: '1', OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
const TIME_LIMIT_MS = 120_000;

/** A figure in MB from Linux's account of a process. Undefined on other systems. */
export function memoryOf(pid: number | undefined, field: 'VmRSS' | 'VmHWM'): number | undefined {
  try {
    return Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(`${field}:\\s*(\\d+)`)?.[1]) / 1024 || undefined;
  } catch {
    return undefined;
  }
}

export class ContenderProcess {
  private running?: { child: ChildProcessByStdio<Writable, Readable, null>; lines: AsyncIterator<string> };
  private prepared?: string;

  constructor(private readonly command: readonly string[]) {}

  async run(task: Task, digest = false): Promise<Reply> {
    if (this.prepared !== JSON.stringify(task)) await this.prepare(task, false);
    return this.ask({ kind: 'run', digest });
  }

  /** Also gives how far the process's resident memory rose during the run. */
  async runWatchingMemory(task: Task): Promise<Reply & { readonly peakMb?: number }> {
    await this.prepare(task, true);
    const pid = this.running?.child.pid;
    const before = memoryOf(pid, 'VmRSS');
    if (before === undefined) return this.run(task);
    // Sets the process's high-water mark back to its present size.
    writeFileSync(`/proc/${pid}/clear_refs`, '5');
    const reply = await this.run(task);
    return { ...reply, peakMb: Math.max(0, (memoryOf(pid, 'VmHWM') ?? before) - before) };
  }

  stop(): void {
    this.running?.child.kill('SIGKILL');
    this.running = this.prepared = undefined;
  }

  /** Garbage is collected only to measure memory: doing so before each run would throw optimized code away. */
  private async prepare(task: Task, collect: boolean): Promise<void> {
    await this.ask({ kind: 'prepare', task, collect });
    this.prepared = JSON.stringify(task);
  }

  private async ask(request: Request): Promise<Reply> {
    this.running ??= this.start();
    const { child, lines } = this.running;
    const timer = setTimeout(() => child.kill('SIGKILL'), TIME_LIMIT_MS);
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const line = await lines.next();
    clearTimeout(timer);
    const died = child.killed ? `it gave no answer in ${TIME_LIMIT_MS / 1000} s` : 'its process ended';
    const reply: Reply = line.done ? { ms: 0, error: died } : JSON.parse(line.value);
    if (reply.error === undefined) return reply;
    this.stop();
    throw new Error(reply.error);
  }

  private start(): NonNullable<ContenderProcess['running']> {
    const [program, ...args] = this.command;
    const child = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'], env: { ...process.env, ...ONE_THREAD } });
    // A process that has died is reported when its answer fails to come.
    child.stdin.on('error', () => {});
    return { child, lines: createInterface({ input: child.stdout })[Symbol.asyncIterator]() };
  }
}
