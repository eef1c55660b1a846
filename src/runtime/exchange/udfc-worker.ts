/** A worker thread. It runs the same code as the calling thread, but hands back any job in which a row fails. */
import { withPrimitives } from '../../kernels/memory/native.js';
import { nativePrimitivesOf } from '../../kernels/primitives/index.js';
import { storedRanges } from '../../kernels/ranges.js';
import { Batch } from '../arrow/batch.js';
import { ChunkedBuilder } from '../arrow/chunked.js';
import { plainType } from '../arrow/kinds.js';
import type { Reporter } from '../calls/failures.js';
import { callPart } from '../calls/segments.js';
import { ProjectOutput, Projector } from '../operators/project.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { type ProjectStep, sitesIn } from '../plan/planner.js';
import { Run } from '../run/run.js';
import { workerThreads } from './pool.js';
import { fromPortable } from './portable.js';
import {
  buffersOf,
  copyJob,
  type Job,
  type Outcome,
  type Packed,
  type Program,
  pack,
  type Reply,
  type Request,
  sharedSize,
  unpack,
} from './wire.js';

type Runner = (job: Job) => Outcome;

const HAND_BACK: Reporter = {
  skips: () => false,
  fail(_row, cause) {
    throw cause;
  },
};

async function prepare(program: Program): Promise<Runner> {
  const runner = await runnerOf(program);
  const steps = program.kind === 'project' ? program.steps : [program];
  const library = steps.map((step) => 'site' in step && nativePrimitivesOf(step.site.built.native)).find(Boolean);
  return (job) => withPrimitives(library || undefined, () => runner(job));
}

async function runnerOf(program: Program): Promise<Runner> {
  if (program.kind === 'segments') {
    const site = await fromPortable(program.site);
    return measured([site], ({ chunks, length }, run) => {
      const [starts, ends] = chunks.slice(-2).map((bounds) => bounds?.values as Int32Array);
      const args = program.types.map((type, i) => type && unpack(chunks[i] as Packed, type));
      const part = { chunks: args, ranges: storedRanges({ starts, ends }), memory: run.memory };
      const results = new ChunkedBuilder(site.resultType, length, site.use === 'transform' ? ends[length - 1] : 0);
      // With no signal it never pauses.
      callPart(site, part, results, () => HAND_BACK, run).next();
      return { chunks: [...results.build()].map(pack), length, kept: null };
    });
  }
  const steps: ProjectStep[] = [];
  for (const step of program.steps)
    steps.push(step.kind === 'call' ? { kind: 'call', site: await fromPortable(step.site) } : step);
  const projector = new Projector(steps, 'throw');
  return measured(sitesIn(steps), ({ chunks, length }) => {
    const batch = new Batch(
      length,
      new Map(program.inputs.map((ref, i) => [ref, unpack(chunks[i] as Packed, plainType(ref.type))])),
    );
    const output = new ProjectOutput(program.outputs, length);
    for (const block of batch.blocks(projector.blockSize))
      projector.project(block, (_, kept) => output.add(block, kept), output);
    const { computed, ...rows } = output.finish();
    return { chunks: [...computed.values()].map(pack), ...rows };
  });
}

function measured(sites: readonly PlannedCall[], work: (job: Job, run: Run) => Omit<Outcome, 'stats'>): Runner {
  return (job) => {
    for (const { stats, readings } of sites) {
      Object.assign(stats, { rows: 0, ms: 0 });
      for (const reading of readings) reading.rounded = 0;
    }
    const run = new Run({}, 'sync');
    try {
      // One copy puts the arguments where the kernels can reach them.
      const outcome = work(copyJob(job, run.memory.raw(sharedSize(job))), run);
      const stats = sites.map(({ stats, readings }) => ({ ...stats, rounded: readings.map(({ rounded }) => rounded) }));
      return { ...outcome, stats };
    } finally {
      run.memory.close();
    }
  };
}

const port = workerThreads()?.parentPort;
const runners = new Map<number, Promise<Runner>>();

async function answer(request: Request): Promise<void> {
  if (request === 'forget') return runners.clear();
  if (request.program) runners.set(request.programId, prepare(request.program));
  const reply: Reply = await (runners.get(request.programId) as Promise<Runner>)
    .then((run) => run(request.job))
    .catch(() => null);
  const buffers = reply?.chunks.flatMap(buffersOf).map((view) => view.buffer as ArrayBuffer);
  port?.postMessage(reply, [...new Set(buffers)]);
}

let queue = Promise.resolve();
port?.on('message', (request: Request) => {
  queue = queue.then(() => answer(request));
});
port?.postMessage('ready');
