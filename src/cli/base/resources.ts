/** The cores and the memory that a run takes by default: all that its container allows of one, and half of the other. */
import { readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { InvalidArgumentError } from 'commander';
import { attempt } from '../../common/attempt.js';

export interface Resources {
  readonly threads: number;
  /** In bytes. */
  readonly memoryLimit: number;
}

/** What the process takes before any data, what each thread adds, and the least that a run is left. */
const BYTES = { process: 256 << 20, thread: 128 << 20, least: 32 << 20 };
const MAX_THREADS = 64;

/** Gives a file's text, or undefined. */
type Read = (path: string) => string | undefined;

const readText: Read = (path) => attempt(() => readFileSync(path, 'utf8'));

export function withResources<Flags extends Partial<Resources>>(flags: Flags, read = readText): Flags & Resources {
  const limits = cgroupLimits(read);
  const memory = Math.min(totalmem(), limits.memory);
  const cores = Math.min(availableParallelism(), Math.ceil(limits.cores), memory / BYTES.thread, MAX_THREADS);
  return {
    ...flags,
    threads: flags.threads ?? Math.max(1, Math.floor(cores)),
    memoryLimit: flags.memoryLimit ?? Math.max(BYTES.least, Math.floor((memory - BYTES.process) / 2)),
  };
}

/** The tightest of the process's control groups and those above them, in version 1 or 2. */
function cgroupLimits(read: Read): { cores: number; memory: number } {
  const [cores, memory] = [[Infinity], [Infinity]];
  for (const [, controllers, path] of read('/proc/self/cgroup')?.matchAll(/^\d+:(.*?):(.*)$/gm) ?? []) {
    if (!/^$|\b(cpu|memory)\b/.test(controllers)) continue;
    // In a container the group is mounted as the root, whatever its path.
    for (const names = path.split('/'); names.length > 0; names.pop()) {
      const text = (file: string): string | undefined =>
        read(`/sys/fs/cgroup/${controllers}${names.join('/')}/${file}`);
      const [quota, period] = text('cpu.max')?.split(' ') ?? [text('cpu.cfs_quota_us'), text('cpu.cfs_period_us')];
      cores.push(Number(quota) / Number(period));
      memory.push(Number(text('memory.max') ?? text('memory.limit_in_bytes')));
    }
  }
  // No limit is written as "max" or -1.
  const least = (limits: number[]): number => Math.min(...limits.filter((limit) => limit > 0));
  return { cores: least(cores), memory: least(memory) };
}

const UNITS = ['', 'k', 'm', 'g', 't'];

export function byteSize(text: string): number {
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/.exec(text.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(count) * 1024 ** UNITS.indexOf(unit));
  if (bytes >= 1) return bytes;
  throw new InvalidArgumentError('It must be a size, such as 500MB or 2GB.');
}
