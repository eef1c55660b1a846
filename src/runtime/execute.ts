import type { RecordBatch } from 'apache-arrow';
import type { NativeCode } from '../abi/format.js';
import { withPrimitives } from '../kernels/memory/native.js';
import { nativePrimitivesOf } from '../kernels/primitives/index.js';
import { Encodings } from './arrow/encodings.js';
import { dictionaryTypes } from './arrow/labels.js';
import { Executor } from './exchange/executor.js';
import { resolveTypes } from './operators/resolve.js';
import { toRecordBatches } from './operators/sink.js';
import { openSource, type Source } from './operators/source.js';
import { countRounded, roundingWarnings } from './plan/losses.js';
import { callsIn, flatten, type Operation, type Step } from './plan/operations.js';
import type { PlannedCall } from './plan/planned-call.js';
import { planAhead, sitesOf } from './plan/planner.js';
import { Scope } from './plan/scope.js';
import type { Run } from './run/run.js';
import { flatMap, type Stream } from './run/stream.js';

export function* execute(source: Source, steps: readonly Step[], run: Run): Stream<RecordBatch> {
  const operations = flatten(steps);
  const code = callsIn(operations).flatMap(({ udf }) => udf.compiled?.native ?? []);
  const library = code.map(nativePrimitivesOf).find(Boolean);
  const stream = executeOperations(source, operations, run, code);
  // Other queries may run at each pause.
  const next = (): ReturnType<typeof stream.next> => withPrimitives(library, () => stream.next());
  try {
    for (let step = next(); !step.done; step = next()) yield step.value;
  } finally {
    stream.return();
  }
}

function* executeOperations(
  source: Source,
  operations: Operation[],
  run: Run,
  code: readonly NativeCode[],
): Stream<RecordBatch> {
  for (const operation of operations) {
    const isAsync = operation.kind === 'mapBatches' && operation.udf.form === 'async-generator';
    if (isAsync) run.requireAsync(`The async generator ${operation.udf.name}`);
  }
  const input = yield* openSource(source, run, code.length > 0);
  const sites: PlannedCall[] = [];
  const encodings = new Encodings();
  let executor: Executor | undefined;
  let failed = false;
  try {
    const start = Scope.of(input.schema);
    const plans = planAhead(operations, start, run.disabled);
    let [current] = plans;
    executor = new Executor(run, plans, input.inMemory, code.find(nativePrimitivesOf));
    const encoded = start.columns.filter((ref) => dictionaryTypes(ref.type).length > 0);
    let stream = flatMap(input.batches(start.columns, executor.batchRows), (batch) => {
      for (const ref of encoded) encodings.note(batch.column(ref), ref.type);
      return [batch];
    });
    for (;;) {
      current = executor.adapt(current);
      sites.push(...current.nodes.flatMap(sitesOf));
      stream = executor.connect(current, stream);
      if (current.inferred.length === 0) break;
      stream = yield* resolveTypes(current.inferred, stream);
      [current] = planAhead(current.rest, current.scope, run.disabled);
    }
    yield* toRecordBatches(stream, current.scope.columns, encodings, input.schema);
  } catch (error) {
    failed = true;
    throw error;
  } finally {
    input.close();
    executor?.close();
    if (!failed && !run.signal?.aborted) report(sites, run);
  }
}

function report(sites: readonly PlannedCall[], run: Run): void {
  for (const warning of roundingWarnings(sites)) run.onWarning?.(warning);
  run.onStats?.(sites.map((site) => Object.assign(site.stats, { rounded: countRounded(site) })));
}
