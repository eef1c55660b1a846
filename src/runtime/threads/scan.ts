/** Scans split by row range: each batch is a job. */
import type { Batch, Slot } from '../batch.js';
import { readsOf, type ScanStep, sitesIn } from '../plan/planner.js';
import type { Run } from '../run.js';
import { assemble, outputsOf, Scanner, scan, scanBatch } from '../stages/scan.js';
import type { Stream } from '../stream.js';
import { dispatch, startThreads, type Work } from './dispatch.js';
import { toPortable, whyNotPortable } from './portable.js';
import { packPlain, unpack } from './wire.js';

export function usesThreads(steps: readonly ScanStep[], run: Run): boolean {
  return run.threads > 1 && steps.some(isPortable);
}

function isPortable(step: ScanStep): boolean {
  return step.kind === 'call' && whyNotPortable(step.site) === undefined;
}

/** Cuts the steps into runs that go to the workers and runs that stay. A filter goes with its condition. */
export function scanOnThreads(steps: readonly ScanStep[], needed: ReadonlySet<Slot>, input: Stream, run: Run): Stream {
  const portable = isPortable(steps[0]);
  const cut = steps.findIndex((step) => step.kind === 'call' && isPortable(step) !== portable);
  const [first, rest] = cut < 0 ? [steps, []] : [steps.slice(0, cut), steps.slice(cut)];
  const stream = (portable ? scanPortable : scan)(first, new Set([...needed, ...rest.flatMap(readsOf)]), input, run);
  return rest.length === 0 ? stream : scanOnThreads(rest, needed, stream, run);
}

function* scanPortable(steps: readonly ScanStep[], needed: ReadonlySet<Slot>, input: Stream, run: Run): Stream {
  const sites = sitesIn(steps);
  if (!(yield* startThreads(sites, run))) return yield* scan(steps, needed, input, run);
  const inputs = [...new Set(steps.flatMap(readsOf))].filter((slot) => !sites.some((site) => site.output === slot));
  const outputs = outputsOf(steps, needed);
  const sent = steps.map((step) => (step.kind === 'call' ? { ...step, site: toPortable(step.site) } : step));
  const scanner = new Scanner(steps, run.onError);
  const work: Work<Batch, Batch> = {
    sites,
    program: { kind: 'scan', steps: sent, inputs, outputs },
    jobOf: (batch) => ({ length: batch.length, chunks: inputs.map((slot) => packPlain(batch.column(slot))) }),
    finish(batch, reply) {
      if (reply === null) return scanBatch(scanner, outputs, needed, batch, run);
      const computed = new Map(outputs.map((slot, i) => [slot, unpack(reply.chunks[i], slot.type)]));
      return assemble(batch, { ...reply, computed }, needed);
    },
  };
  yield* dispatch(input, work, run);
}
