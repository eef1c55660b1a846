/** Part 1: table to table. Each contender has a new process for each workload, so no call site sees two functions. */
import { execFileSync, spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { PEER_TOLERANCE } from '../check.js';
import { installPythonPeers, succeeds } from '../install.js';
import { type Contender, type Contest, type Settings, scaled } from '../measure.js';
import { builtScript, CLI, inRepository } from '../paths.js';
import type { Task } from './peer.js';
import { inputOf, keysOf, ROWS, WORKLOADS } from './workloads.js';

const NODE_PEERS = ['loop', 'arquero', 'duckdb'];
const PYTHON_PEERS = ['polars', 'numba', 'c'];

/** Gives the path of the compiled module. */
export function buildUdfs(folder: string, native = false): string {
  const outdir = join(folder, native ? 'built-native' : 'built');
  const source = inRepository('bench/kernels/workloads.udf.ts');
  execFileSync(process.execPath, [CLI, 'build', source, '--outdir', outdir, native ? '--native' : '--no-native'], {
    stdio: 'pipe',
  });
  return join(outdir, 'workloads.udf.js');
}

export async function* kernelContests(settings: Settings): AsyncGenerator<Contest> {
  const { threads = 1, folder, includesPeer } = settings;
  const isNative = includesPeer('native');
  if ((isNative || includesPeer('c')) && !succeeds([process.env.CC ?? 'cc', '--version'])) {
    throw new Error('native code and the peer in C need a compiler: install cc, set CC, or pass --without native,c');
  }
  const commands = [
    ...['udfc', ...(isNative ? ['wasm'] : []), ...NODE_PEERS]
      .filter(includesPeer)
      .map((name) => [process.execPath, builtScript('kernels/serve'), name]),
    ...PYTHON_PEERS.filter(includesPeer).map((name) => [
      installPythonPeers(),
      inRepository('bench/kernels/serve.py'),
      name,
    ]),
  ];
  const portable = buildUdfs(folder);
  const compiled = isNative ? buildUdfs(folder, true) : portable;

  for (const workload of WORKLOADS.filter(({ name }) => settings.includesWorkload(name))) {
    const { group, name } = workload;
    const { input, rows } = await inputOf(workload, scaled(ROWS[group], settings));
    const task = { ...workload, input, threads, compiled, portable };
    const started = await Promise.all(commands.map((command) => start(command, task, folder)));
    const equality = { keys: keysOf(workload), tolerance: PEER_TOLERANCE };
    const contenders = Object.fromEntries(started.flat());
    yield { part: 'kernels', group, name, rows, threads, warmUps: 1, equality, contenders };
  }
}

/** Gives nothing if the peer can't do the workload. */
async function start([program, script, name]: string[], task: Task, folder: string): Promise<[string, Contender][]> {
  const env = { ...process.env, POLARS_MAX_THREADS: String(task.threads) };
  const child = spawn(program, [script, name, JSON.stringify(task)], { stdio: ['pipe', 'pipe', 'inherit'], env });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  // A process that has died is reported when its answer fails to come.
  child.stdin.on('error', () => {});
  const ask = async (request: string): Promise<number> => {
    child.stdin.write(`${request}\n`);
    const { done, value } = await lines.next();
    if (done) throw new Error('its process ended');
    return Number(value);
  };
  const close = (): void => void child.kill();
  if ((await lines.next()).value === 'false') {
    close();
    return [];
  }
  const path = join(folder, `${name}.parquet`);
  return [[name, { run: async () => ({ ms: await ask('') }), result: () => ask(path).then(() => path), close }]];
}
