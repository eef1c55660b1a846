/** Scans split by row range: each batch is a part. */
import { heap } from '../../kernels/memory/allocators.js';
import type { UdfError } from '../api/errors.js';
import { Batch } from '../arrow/batch.js';
import type { OperatorContext } from '../operators/operator.js';
import { assemble, outputsOf, Projector, project, projectBatch } from '../operators/project.js';
import { isPure } from '../plan/planned-call.js';
import { type ProjectStep, readsOf, sitesIn } from '../plan/planner.js';
import { decodedLayout, load, resultLayout, serialize } from '../run/fragments.js';
import { type Stream, until } from '../run/stream.js';
import { dispatch, type Work } from './dispatch.js';
import type { Pool } from './pool.js';
import { whyNotPortable } from './portable.js';
import { repaysWorkers } from './rules.js';

function isPortable(step: ProjectStep): boolean {
  return step.kind === 'call' && whyNotPortable(step.site) === undefined;
}

/** Whether some of the steps are to go to the workers, from now on. */
export function wantsWorkers(pool: Pool, steps: readonly ProjectStep[]): boolean {
  if (pool.size === 1) return false;
  if (!pool.onDemand) return steps.some(isPortable);
  // Steps that are cut apart take turns by batch and not by block, which side effects would show.
  const sites = sitesIn(steps);
  const repay = (own: readonly ProjectStep[]): boolean =>
    repaysWorkers(
      sitesIn(own).reduce((ms, { stats }) => ms + stats.ms, 0),
      sites[0]?.stats.rows,
    );
  return repay(steps) && sites.every(isPure) && repay(steps.filter(isPortable));
}

export function* projectOnThreads(
  pool: Pool,
  steps: readonly ProjectStep[],
  input: Stream,
  context: OperatorContext,
): Stream {
  if (steps.length === 0) return yield* input;
  try {
    yield* project(
      { steps },
      until(input, () => wantsWorkers(pool, steps)),
      context,
    );
    if (wantsWorkers(pool, steps)) yield* projectInRuns(pool, steps, input, context);
  } finally {
    input.return();
  }
}

/** Cuts the steps into runs that go to the workers and runs that stay. A filter goes with its condition. */
function projectInRuns(pool: Pool, steps: readonly ProjectStep[], input: Stream, context: OperatorContext): Stream {
  const portable = isPortable(steps[0]);
  const cut = steps.findIndex((step) => step.kind === 'call' && isPortable(step) !== portable);
  const [first, rest] = cut < 0 ? [steps, []] : [steps.slice(0, cut), steps.slice(cut)];
  const own = { ...context, needed: new Set([...context.needed, ...rest.flatMap(readsOf)]) };
  const stream = portable ? projectPortable(pool, first, input, own) : project({ steps: first }, input, own);
  return rest.length === 0 ? stream : projectInRuns(pool, rest, stream, context);
}

/** What came of a batch, held until those before it have gone on. */
interface Projection {
  readonly batches: Batch[];
  /** For the callback. */
  readonly errors: UdfError[];
  thrown?: { readonly error: unknown };
}

function* projectPortable(pool: Pool, steps: readonly ProjectStep[], input: Stream, context: OperatorContext): Stream {
  const { run, needed } = context;
  const { onError } = run;
  const sites = sitesIn(steps);
  const inputs = [...new Set(steps.flatMap(readsOf))].filter((ref) => !sites.some((site) => site.output === ref));
  const outputs = outputsOf(steps, needed);
  let current: Projection;
  const projector = new Projector(
    steps,
    typeof onError === 'function' ? (error) => current.errors.push(error) : onError,
  );
  const work: Work<Batch, Projection> = {
    sites,
    program: { kind: 'project', steps, inputs, outputs },
    orderOf: ({ length, columns }) => ({ copied: [serialize(new Batch(length, columns), decodedLayout(inputs))] }),
    received(batch, { fragments: [fragment] }) {
      const { length, columns: computed, rows: kept } = load(fragment, resultLayout(outputs), undefined, heap);
      return { batches: assemble(batch, { computed, length, kept }, needed), errors: [] };
    },
    *here(batch) {
      current = { batches: [], errors: [] };
      try {
        for (const item of projectBatch(projector, outputs, needed, batch, run)) {
          if (item instanceof Promise) yield item;
          else current.batches.push(item);
        }
      } catch (error) {
        current.thrown = { error };
      }
      return current;
    },
  };
  for (const item of dispatch(input, work, pool)) {
    if (item instanceof Promise) {
      yield item;
      continue;
    }
    if (typeof onError === 'function') for (const error of item.errors) onError(error);
    yield* item.batches;
    if (item.thrown) throw item.thrown.error;
  }
}
