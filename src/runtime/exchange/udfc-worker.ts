/** A worker thread. It runs the same code as the calling thread, but hands back any job in which a row fails. */
import { withPrimitives } from '../../kernels/memory/native.js';
import { nativePrimitivesOf } from '../../kernels/primitives/index.js';
import { storedRanges } from '../../kernels/ranges.js';
import { Batch } from '../arrow/batch.js';
import { dictionaryTypes, labelsOf } from '../arrow/labels.js';
import type { Reporter } from '../calls/failures.js';
import { callPart, callSegments, partBuilder } from '../calls/segments.js';
import { SortedPartitions } from '../groups/sorted-partitions.js';
import { ProjectOutput, Projector } from '../operators/project.js';
import type { PlannedCall } from '../plan/planned-call.js';
import { decodedLayout, type Fragment, load, resultLayout, store } from '../run/fragments.js';
import { DISABLED, Run } from '../run/run.js';
import { readPartition, splitRows } from './partition.js';
import { workerThreads } from './pool.js';
import { reviveCall } from './portable.js';
import { storeRun } from './runs.js';
import { runNodes } from './stage.js';
import {
  type Job,
  type Outcome,
  type PortableProgram,
  type Program,
  type Reply,
  type Request,
  transferred,
} from './wire.js';

/** With no signal, nothing here ever pauses. */
type Task = (job: Job, run: Run) => Fragment[];

const HAND_BACK: Reporter = {
  skips: () => false,
  fail(_row, cause) {
    throw cause;
  },
};

function taskOf(program: Program): Task {
  const [inputs, outputs] = [decodedLayout(program.inputs), resultLayout(program.outputs)];
  // One copy puts the arguments where the kernels can reach them.
  const batchesOf = ({ fragments, medium }: Job, run: Run): Batch[] =>
    fragments.map((fragment) => load(fragment, inputs, medium, run.memory));
  switch (program.kind) {
    case 'project': {
      const projector = new Projector(program.steps, 'throw');
      return (job, run) => {
        const [batch] = batchesOf(job, run);
        const output = new ProjectOutput(program.outputs, batch.length);
        for (const block of batch.blocks(projector.blockSize))
          projector.project(block, (_, kept) => output.add(block, kept), output);
        const { computed, length, kept } = output.finish();
        return [store(new Batch(length, computed, 0, kept), outputs, undefined)];
      };
    }
    case 'segments':
      return (job, run) => {
        const { site } = program;
        const [{ columns }] = batchesOf(job, run);
        const given = [...columns.values()];
        const [starts, ends] = given.splice(-2).map((bounds) => bounds.values as Int32Array);
        const chunks = site.args.map(({ input }) => (input.kind === 'literal' ? null : (given.shift() ?? null)));
        const part = { chunks, ranges: storedRanges({ starts, ends }), memory: run.memory };
        const results = partBuilder(site, part);
        callPart(site, part, results, () => HAND_BACK, run).next();
        return [...results.build()].map((chunk) =>
          store(new Batch(chunk.length, new Map([[program.outputs[0], chunk]])), outputs, undefined),
        );
      };
    case 'split':
      return (job, run) => splitRows(batchesOf(job, run), program.inputs, program.partitioning, job.medium);
    case 'stage':
      return ({ fragments, medium }, run) => {
        const input = readPartition(fragments, inputs, medium, run.memory);
        const partitions = new SortedPartitions(run.memory);
        const context = {
          run,
          needed: new Set([]),
          callSegments,
          partitions,
          limit: Infinity,
          inMemory: true,
          isPartition: true,
        };
        return storeRun(runNodes(program.nodes, input, context), outputs, medium, program.runBytes).next()
          .value as Fragment[];
      };
  }
}

async function prepare({ program, sites: portable, native }: PortableProgram): Promise<(job: Job) => Outcome> {
  const sites = await Promise.all(portable.map(reviveCall));
  const library = nativePrimitivesOf(native);
  const task = taskOf(program);
  return (job) => {
    for (const { stats, readings } of sites) {
      Object.assign(stats, { rows: 0, ms: 0 });
      for (const reading of readings) reading.rounded = 0;
    }
    const warnings: string[] = [];
    const disabled = program.kind === 'stage' ? program.disabled : [];
    const run = new Run({ onWarning: (message) => warnings.push(message), [DISABLED]: disabled }, 'sync');
    try {
      const fragments = withPrimitives(library, () => task(job, run));
      if (sites.some(hasNewLabel)) throw new Error('Only the calling thread can add a label');
      const stats = sites.map(({ stats, readings }) => ({ ...stats, rounded: readings.map(({ rounded }) => rounded) }));
      return { fragments, stats, warnings };
    } finally {
      run.memory.close();
    }
  };
}

function hasNewLabel({ resultType }: PlannedCall): boolean {
  return dictionaryTypes(resultType)
    .map(labelsOf)
    .some(({ dictionary, declared }) => dictionary.length > declared.length);
}

const port = workerThreads()?.parentPort;
const runners = new Map<number, ReturnType<typeof prepare>>();

async function answer(request: Request): Promise<void> {
  if (request === 'forget') return runners.clear();
  if (request.program) runners.set(request.programId, prepare(request.program));
  const reply: Reply = await (runners.get(request.programId) as ReturnType<typeof prepare>)
    .then((run) => run(request.job))
    .catch(() => request.job);
  port?.postMessage(reply, transferred(reply));
}

let queue = Promise.resolve();
port?.on('message', (request: Request) => {
  queue = queue.then(() => answer(request));
});
port?.postMessage('ready');
