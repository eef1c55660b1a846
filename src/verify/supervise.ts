/** Verifies the UDFs of a module in another process, which is replaced when a function gets stuck. */
import { fork } from 'node:child_process';
import { on } from 'node:events';
import type { InputLevel, Message, Verdict, VerifyJob } from './worker.js';

export type { Verdict };

export interface VerifyRequest extends Omit<VerifyJob, 'udfs'> {
  readonly names: readonly string[];
  /** For the plain calls on one set of inputs. The queries get several times as long, since there are more of them. */
  readonly timeoutMs: number;
}

interface Stuck {
  readonly stage: string;
  readonly verdict?: Verdict;
}

const QUERY_ALLOWANCE = 10;
/** A loop up to 2 ** 53 says nothing about a function, so one that gets stuck is tried on gentler inputs. */
const GENTLER: Partial<Record<InputLevel, InputLevel>> = {
  'edge values': 'small edge values',
  'small edge values': 'ordinary values',
};

export async function* verifyModule(request: VerifyRequest): AsyncGenerator<readonly [name: string, verdict: Verdict]> {
  const { names, timeoutMs, ...job } = request;
  const udfs = names.map((name) => ({ name, inputs: 'edge values' as InputLevel }));
  while (udfs.length > 0) {
    for await (const outcome of runWorker({ ...job, udfs }, timeoutMs)) {
      const [current] = udfs;
      const gentler = 'stage' in outcome && outcome.stage === 'plain' && !job.data && GENTLER[current.inputs];
      if (gentler) current.inputs = gentler;
      else yield [udfs.splice(0, 1)[0].name, 'stage' in outcome ? verdictWhenStuck(outcome) : outcome];
    }
  }
}

function verdictWhenStuck({ stage, verdict }: Stuck): Verdict {
  if (verdict) return verdict;
  return stage === 'compiled'
    ? { kind: 'different', lines: ['the plain calls ended, but the compiled function crashed or did not end'] }
    : { kind: 'skipped', why: 'on some input the plain call takes too long or runs out of memory' };
}

/** Gives a verdict for each UDF in turn, or ends with the one that got stuck. */
async function* runWorker(job: VerifyJob, timeoutMs: number): AsyncGenerator<Verdict | Stuck> {
  const worker = fork(new URL('./worker.js', import.meta.url), { stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
  worker.once('close', () => worker.emit('message', undefined));
  // A worker in an endless loop would never notice that this process is gone.
  const terminate = (): void => {
    worker.kill('SIGKILL');
    process.kill(process.pid, 'SIGTERM');
  };
  process.once('SIGTERM', terminate);
  let timer: NodeJS.Timeout | undefined;
  let stuck: Stuck | undefined;
  let left = job.udfs.length;
  try {
    worker.send(job);
    for await (const [message] of on(worker, 'message') as AsyncIterable<[Message | undefined]>) {
      if (!message) break;
      if (message.kind === 'failure') throw Object.assign(new Error(message.message), { name: message.name });
      if (message.kind === 'provisional') {
        stuck = { stage: 'compiled', verdict: message.verdict };
        continue;
      }
      clearTimeout(timer);
      if (message.kind === 'verdict') {
        yield message.verdict;
        if (--left === 0) return;
      } else {
        stuck = { stage: message.stage };
        const limit = message.stage === 'plain' ? timeoutMs : timeoutMs * QUERY_ALLOWANCE;
        if (message.stage !== 'reading') timer = setTimeout(() => worker.kill('SIGKILL'), limit);
      }
    }
    if (!stuck) throw new Error(`${job.file} ended the process as it was loaded`);
    yield stuck;
  } finally {
    process.off('SIGTERM', terminate);
    clearTimeout(timer);
    worker.kill('SIGKILL');
  }
}
