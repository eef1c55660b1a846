/**
 * Calls whose order could be seen are made group after group, as in memory. The partitions are only sorted by each
 * group's first row; merging them then brings the groups in order, to be called a slice at a time.
 */
import { Float64 } from 'apache-arrow';
import { countUp, invert, repeated } from '../../kernels/copy.js';
import { sortByGroup } from '../../kernels/sort.js';
import { Batch, type ColumnRef } from '../arrow/batch.js';
import { countUpTo, lengthOf, withRowNumbers } from '../arrow/batches.js';
import { Chunked, piecesOf } from '../arrow/chunked.js';
import { createData } from '../arrow/data.js';
import { groupRows, sortRows } from '../groups/order.js';
import type { OperatorContext } from '../operators/operator.js';
import type { PlanNode } from '../plan/planner.js';
import { decodedLayout, type Layout, resultLayout, store } from '../run/fragments.js';
import { drain, flatMap, type Stream, type Task } from '../run/stream.js';
import type { Partition } from './partition.js';
import { merge, type SortedRun, zip } from './runs.js';
import type { Operation, Shuffle } from './shuffle.js';
import { runNodes, type Stage } from './stage.js';

/** A row's own number, while it goes by that of its group. */
const OWN_ROW: ColumnRef = { name: 'row', type: new Float64() };

/** Makes all the calls, and gives their merged results. */
export function* runInOrder(shuffle: Shuffle, partitions: readonly Partition[]): Task<Generator<Batch>> {
  const { stage, medium, errors } = shuffle;
  const layout = decodedLayout([...stage.inputs, OWN_ROW]);
  const runs = yield* shuffle.runEach(partitions, { run: (input, own) => cluster(stage, layout, input, own), layout });
  const slices = sliceGroups(shuffle, merge(runs, layout, medium), layout);
  const results: Generator<Batch>[] = [];
  for (const { nodes, outputs } of passesOf(stage)) {
    const operation: Operation = {
      run: (input, own) => runNodes(nodes, uncluster(layout, before(errors.cutoff, input), own), own),
      layout: resultLayout(outputs),
    };
    const done: SortedRun[] = [];
    for (const slice of slices) done.push(yield* shuffle.runHere([...slice], operation, {}, layout));
    // Only a window's results interleave.
    results.push(merge(stage.kind === 'windows' ? done : [done.flat()], operation.layout, medium));
  }
  return results.reduce(zip);
}

/** An aggregate is called on every group before the next one is on any. */
function passesOf(stage: Stage): readonly { nodes: readonly PlanNode[]; outputs: readonly ColumnRef[] }[] {
  const [node] = stage.nodes;
  if (stage.kind !== 'gathering' || node.kind !== 'aggregate') return [stage];
  return node.sites.map((site, i) => ({
    nodes: [{ ...node, sites: [site] }],
    outputs: [...(i === 0 ? node.keyOutputs : []), site.output],
  }));
}

/** The groups from the one that failed on are never called. */
function before(cutoff: number, input: Stream): Stream {
  return flatMap(input, (batch) => (batch.inputRow(0) < cutoff ? [batch.slice(0, countUpTo(batch, cutoff - 1))] : []));
}

/** The rows, group after group, each numbered as the first of its group. */
function* cluster({ keys }: Stage, layout: Layout, input: Stream, { run }: OperatorContext): Stream {
  const batches = (yield* drain(input)).map((batch) => {
    const values = new Float64Array(batch.length).map((_, row) => batch.inputRow(row));
    return batch.with(OWN_ROW, createData(OWN_ROW.type, batch.length, { values }));
  });
  const { grouper, ids } = groupRows(keys, batches, run.memory);
  const { offsets, positions } = sortByGroup(ids, grouper.count, run.memory);
  const order = positions ? invert(positions, run.memory) : countUp(ids);
  const firsts = order.subarray(0, grouper.count).map((_, group) => order[offsets[group]]);
  yield* reordered(batches, layout, order, repeated(ownRows(batches, firsts), offsets));
}

/** The rows in input order again, with their own numbers. */
function* uncluster(layout: Layout, input: Stream, { run: { memory } }: OperatorContext): Stream {
  const batches = yield* drain(input);
  if (batches.length === 0) return;
  const { gatherer } = sortRows(groupRows([], batches, memory), [{ ref: OWN_ROW, descending: false }], batches, memory);
  const order = gatherer.all().rows() ?? countUp(memory.int32(lengthOf(batches)));
  yield* reordered(batches, layout, order, ownRows(batches, order));
}

function columnOf(batches: readonly Batch[], ref: ColumnRef, type = ref.type): Chunked {
  return new Chunked(
    type,
    batches.map((batch) => batch.column(ref)),
  );
}

function ownRows(batches: readonly Batch[], rows: Int32Array): Float64Array {
  return columnOf(batches, OWN_ROW).take(rows).values;
}

function* reordered(
  batches: readonly Batch[],
  { refs, types }: Layout,
  order: Int32Array,
  numbers: Float64Array,
): Generator<Batch> {
  const columns = refs.map((ref, i) => columnOf(batches, ref, types[i]));
  for (const [from, to] of piecesOf(columns, order)) {
    const chunks = new Map(refs.map((ref, i) => [ref, columns[i].take(order.subarray(from, to))]));
    yield* withRowNumbers(new Batch(to - from, chunks), numbers.subarray(from, to));
  }
}

/** Stores clustered rows as partitions of whole groups, which each leave room for one more group. */
function sliceGroups(shuffle: Shuffle, batches: Iterable<Batch>, layout: Layout): Partition[] {
  const slices: Partition[] = [[]];
  let group = -1;
  for (const batch of batches) {
    const slice = slices[slices.length - 1];
    const cut = shuffle.costOf(slice) > shuffle.context.limit / 4 ? countUpTo(batch, group) : batch.length;
    if (cut > 0) slice.push(store(batch.slice(0, cut), layout, shuffle.medium));
    if (cut < batch.length) slices.push([store(batch.slice(cut, batch.length - cut), layout, shuffle.medium)]);
    group = batch.lastRow;
  }
  return slices;
}
