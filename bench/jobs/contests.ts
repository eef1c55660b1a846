/** Part 2: whole processes, from file to file. */
import { execFile } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PEER_TOLERANCE } from '../check.js';
import { installPythonPeers, succeeds } from '../install.js';
import { type Contender, type Contest, type Settings, scaled, timed } from '../measure.js';
import { builtScript, CLI, inRepository } from '../paths.js';
import { JOBS } from './workloads.js';

/** Each is given the job's name, its input, its output and the number of threads. */
const PEERS: Record<string, () => string[]> = {
  duckdb: () => [process.execPath, builtScript('jobs/peers/duckdb')],
  polars: () => [installPythonPeers(), inRepository('bench/jobs/peers/run_polars.py')],
};

const remove = (path: string): void => rmSync(path, { recursive: true, force: true });

export async function* jobContests(settings: Settings): AsyncGenerator<Contest> {
  const { threads = 2, folder, includesPeer } = settings;
  const [cache, memoryFile] = [join(folder, 'cache'), join(folder, 'memory')];
  const env = { ...process.env, UDFC_CACHE_DIR: cache };
  const gnuTime = ['time', '--format=%M', `--output=${memoryFile}`] as const;
  const hasTime = succeeds([...gnuTime, 'true']);
  if (!hasTime) console.error('warning: peak memory is left out, since GNU time is not installed');

  const contender = (output: string, command: readonly string[], stale: readonly string[] = []): Contender => ({
    async run() {
      [output, ...stale].forEach(remove);
      const [program, ...args] = hasTime ? [...gnuTime, ...command] : command;
      const { ms } = await timed(() => promisify(execFile)(program, args, { env }));
      return { ms, peakMb: hasTime ? Number(readFileSync(memoryFile, 'utf8')) / 1024 : undefined };
    },
    result: async () => output,
  });

  for (const { name, group, ...job } of JOBS.filter((each) => settings.includesWorkload(each.name))) {
    const rows = Math.min(scaled(job.input.rows, settings), job.input.limit ?? Infinity);
    const input = await job.input.fileOf(rows);
    const outputOf = (who: string): string => join(folder, `${who}-out${job.output}`);
    const udfc = [process.execPath, CLI, 'run', inRepository(job.udfs), input, ...job.steps, `--threads=${threads}`];
    const udfcAs = (who: string, stale?: string[]): Contender =>
      contender(outputOf(who), [...udfc, '-o', outputOf(who)], stale);

    const contenders: Record<string, Contender> = {};
    // The cold run goes first, and so fills the cache for the warm one.
    if (includesPeer('cold')) contenders.cold = udfcAs('cold', [cache]);
    contenders.udfc = udfcAs('udfc');
    for (const peer of Object.keys(PEERS).filter(includesPeer)) {
      contenders[peer] = contender(outputOf(peer), [...PEERS[peer](), name, input, outputOf(peer), String(threads)]);
    }
    const equality = { keys: job.keys, tolerance: PEER_TOLERANCE };
    yield { part: 'jobs', group, name, rows, threads, warmUps: contenders.cold ? 0 : 1, equality, contenders };
  }
}
