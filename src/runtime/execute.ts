import type { RecordBatch } from 'apache-arrow';
import { withPrimitives } from '../kernels/memory/native.js';
import { nativePrimitivesOf } from '../kernels/primitives/index.js';
import type { ColumnRef } from './arrow/batch.js';
import { Encodings } from './arrow/encodings.js';
import { dictionaryTypes } from './arrow/labels.js';
import { type Executor, executorFor } from './exchange/executor.js';
import { SortedPartitions } from './groups/sorted-partitions.js';
import type { Operator } from './operators/operator.js';
import { resolveTypes } from './operators/resolve.js';
import { toRecordBatches } from './operators/sink.js';
import { openSource, type Source } from './operators/source.js';
import { countRounded, roundingWarnings } from './plan/losses.js';
import { callsIn, flatten, type Operation, type Step } from './plan/operations.js';
import type { PlannedCall } from './plan/planned-call.js';
import { type Plan, type PlanNode, planAhead, sitesOf } from './plan/planner.js';
import { Scope } from './plan/scope.js';
import type { Run } from './run/run.js';
import { flatMap, type Stream } from './run/stream.js';

export function* execute(source: Source, steps: readonly Step[], run: Run): Stream<RecordBatch> {
  const operations = flatten(steps);
  const code = callsIn(operations).flatMap(({ udf }) => udf.compiled?.native ?? []);
  const library = code.map(nativePrimitivesOf).find(Boolean);
  const stream = executeOperations(source, operations, run, code.length > 0);
  // Other queries may run at each pause.
  const next = (): ReturnType<typeof stream.next> => withPrimitives(library, () => stream.next());
  try {
    for (let step = next(); !step.done; step = next()) yield step.value;
  } finally {
    stream.return();
  }
}

function* executeOperations(source: Source, operations: Operation[], run: Run, isNative: boolean): Stream<RecordBatch> {
  for (const operation of operations) {
    const isAsync = operation.kind === 'mapBatches' && operation.udf.form === 'async-generator';
    if (isAsync) run.requireAsync(`The async generator ${operation.udf.name}`);
  }
  const input = yield* openSource(source, run, isNative);
  const sites: PlannedCall[] = [];
  const encodings = new Encodings();
  const executor = executorFor(run.threads);
  let failed = false;
  try {
    const start = Scope.of(input.schema);
    let [current] = planAhead(operations, start, run.disabled);
    // A table UDF must see the batches that the source has.
    const maxRows = operations.some(({ kind }) => kind === 'mapBatches') ? Infinity : executor.batchRows;
    const encoded = start.columns.filter((ref) => dictionaryTypes(ref.type).length > 0);
    let stream = flatMap(input.batches(start.columns, maxRows), (batch) => {
      for (const ref of encoded) encodings.note(batch.column(ref), ref.type);
      return [batch];
    });
    const partitions = new SortedPartitions(run.memory);
    for (;;) {
      current = executor.adapt(current, input.inMemory);
      sites.push(...current.nodes.flatMap(sitesOf));
      stream = connect(current, stream, run, executor, partitions);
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
    executor.close();
    run.memory.close();
    if (!failed && !run.signal?.aborted) report(sites, run);
  }
}

function report(sites: readonly PlannedCall[], run: Run): void {
  for (const warning of roundingWarnings(sites)) run.onWarning?.(warning);
  run.onStats?.(sites.map((site) => Object.assign(site.stats, { rounded: countRounded(site) })));
}

function connect(plan: Plan, input: Stream, run: Run, executor: Executor, partitions: SortedPartitions): Stream {
  const { operators, callSegments } = executor;
  const nodes = executor.fuse(plan.nodes);
  const needed = neededAfter(nodes, plan.scope.refs());
  return nodes.reduce(
    (stream, node, i) =>
      (operators[node.kind] as Operator<PlanNode>)(node, stream, { run, needed: needed[i], callSegments, partitions }),
    input,
  );
}

/** For each node, the columns that a later node or the result reads. */
function neededAfter(nodes: readonly PlanNode[], result: readonly ColumnRef[]): ReadonlySet<ColumnRef>[] {
  const needed: ReadonlySet<ColumnRef>[] = [];
  let later = new Set(result);
  for (const node of nodes.toReversed()) {
    needed.unshift(later);
    later = new Set([...later, ...node.reads]);
  }
  return needed;
}
