/** Scans split by row range: each batch is a job. */
import type { Batch } from '../arrow/batch.js';
import type { OperatorContext } from '../operators/operator.js';
import { assemble, outputsOf, Projector, project, projectBatch } from '../operators/project.js';
import { type ProjectNode, type ProjectStep, readsOf, sitesIn } from '../plan/planner.js';
import type { Stream } from '../run/stream.js';
import { dispatch, startThreads, type Work } from './dispatch.js';
import type { Pool } from './pool.js';
import { toPortable, whyNotPortable } from './portable.js';
import { packPlain, unpack } from './wire.js';

export const usesThreads = ({ steps }: ProjectNode): boolean => steps.some(isPortable);

function isPortable(step: ProjectStep): boolean {
  return step.kind === 'call' && whyNotPortable(step.site) === undefined;
}

/** Cuts the steps into runs that go to the workers and runs that stay. A filter goes with its condition. */
export function projectOnThreads(
  pool: Pool,
  steps: readonly ProjectStep[],
  input: Stream,
  context: OperatorContext,
): Stream {
  const portable = isPortable(steps[0]);
  const cut = steps.findIndex((step) => step.kind === 'call' && isPortable(step) !== portable);
  const [first, rest] = cut < 0 ? [steps, []] : [steps.slice(0, cut), steps.slice(cut)];
  const own = { ...context, needed: new Set([...context.needed, ...rest.flatMap(readsOf)]) };
  const stream = portable ? projectPortable(pool, first, input, own) : project({ steps: first }, input, own);
  return rest.length === 0 ? stream : projectOnThreads(pool, rest, stream, context);
}

function* projectPortable(pool: Pool, steps: readonly ProjectStep[], input: Stream, context: OperatorContext): Stream {
  const { run, needed } = context;
  const sites = sitesIn(steps);
  if (!(yield* startThreads(sites, pool))) return yield* project({ steps }, input, context);
  const inputs = [...new Set(steps.flatMap(readsOf))].filter((ref) => !sites.some((site) => site.output === ref));
  const outputs = outputsOf(steps, needed);
  const sent = steps.map((step) => (step.kind === 'call' ? { ...step, site: toPortable(step.site) } : step));
  const projector = new Projector(steps, run.onError);
  const work: Work<Batch, Batch> = {
    sites,
    program: { kind: 'project', steps: sent, inputs, outputs },
    jobOf: (batch) => ({ length: batch.length, chunks: inputs.map((ref) => packPlain(batch.column(ref))) }),
    finish(batch, reply) {
      if (reply === null) return projectBatch(projector, outputs, needed, batch, run);
      const computed = new Map(outputs.map((ref, i) => [ref, unpack(reply.chunks[i], ref.type)]));
      return assemble(batch, { ...reply, computed }, needed);
    },
  };
  yield* dispatch(input, work, pool);
}
