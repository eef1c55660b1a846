/**
 * The exchange by hash of key, for threads and for memory alike: it splits a stage's input into partitions, and runs
 * the ordinary operators on each, which gives runs to merge.
 */
import { heap } from '../../kernels/memory/allocators.js';
import { groupTooLarge } from '../api/errors.js';
import { Batch, LONG_BLOCK_ROWS } from '../arrow/batch.js';
import { bytesIn, lengthOf, MAX_ROW_SPAN, slicesOf } from '../arrow/batches.js';
import { callSegments } from '../calls/segments.js';
import { Grouper } from '../groups/grouper.js';
import { SortedPartitions } from '../groups/sorted-partitions.js';
import type { OperatorContext } from '../operators/operator.js';
import { decodedLayout, type Fragment, type Layout, type Medium, resultLayout, serialize } from '../run/fragments.js';
import { drain, type Pause, type Stream, type Task } from '../run/stream.js';
import { dispatch, type Work } from './dispatch.js';
import { StageErrors } from './errors.js';
import { type Partition, type Partitioning, ROUND, readPartition, splitRows } from './partition.js';
import type { Pool } from './pool.js';
import { repaysPartitions } from './rules.js';
import { joined, merge, type SortedRun, storeRun } from './runs.js';
import { costOf, runNodes, type Stage } from './stage.js';

/** More partitions would make each fragment too small, and fewer would often have to be split again. */
export const FAN_OUT = { least: 16, most: 64, perThread: 4 };
/** Keys that are still together after this many splits have the same hash. */
const MAX_DEPTH = 8;
const MIN_BYTES = 1 << 10;

/** What is done with a partition, and the columns that come of it. */
export interface Operation {
  run(input: Stream, context: OperatorContext): Stream;
  readonly layout: Layout;
}

export class Shuffle {
  readonly errors: StageErrors;
  readonly operation: Operation;
  /** The size of a run's fragments. */
  readonly runBytes: number;
  private readonly inputs: Layout;
  private readonly roundBytes: number;
  private rows = 0;
  private hasWarned = false;

  /** `expectedRows` are those known to be coming. */
  constructor(
    readonly stage: Stage,
    readonly context: OperatorContext,
    private readonly pool: Pool,
    readonly medium: Medium,
    private readonly expectedRows = 0,
  ) {
    const { limit, run } = context;
    this.errors = new StageErrors(stage, run);
    this.operation = { run: (input, own) => runNodes(stage.nodes, input, own), layout: resultLayout(stage.outputs) };
    this.inputs = decodedLayout(stage.inputs);
    this.roundBytes = Math.max(MIN_BYTES, Math.min(ROUND.bytes, limit / (8 * pool.size)));
    this.runBytes = Math.max(MIN_BYTES, Math.min(ROUND.bytes / 8, limit / (8 * FAN_OUT.most)));
  }

  /** Into `count` partitions, or more if the threads need them. Those that would be empty are left out. */
  *split(input: Iterable<Batch | Pause>, count: number, depth = 0): Task<Partition[]> {
    const { stage, pool, medium, inputs } = this;
    const partitioning: Partitioning = {
      keys: stage.keys,
      count: Math.max(FAN_OUT.least, Math.min(FAN_OUT.most, Math.ceil(count)), FAN_OUT.perThread * pool.size),
      seed: Math.imul(depth, 0x9e3779b1),
    };
    const work: Work<Batch[], readonly Fragment[]> = {
      sites: [],
      program: { kind: 'split', partitioning, inputs: stage.inputs, outputs: stage.inputs },
      isShared: () => this.usesWorkers,
      orderOf: (round) => ({ copied: round.map((batch) => serialize(batch, inputs)), medium }),
      received: (_, { fragments }) => fragments,
      // biome-ignore lint/correctness/useYield: it never waits.
      *here(round) {
        return splitRows(round, stage.inputs, partitioning, medium);
      },
    };
    const partitions = Array.from({ length: partitioning.count }, (): Partition => []);
    for (const item of dispatch(this.rounds(input), work, pool)) {
      if (item instanceof Promise) yield item;
      else for (const [i, fragment] of item.entries()) if (fragment.length > 0) partitions[i].push(fragment);
    }
    return partitions.filter((partition) => partition.length > 0);
  }

  /** Empties the partitions. */
  *runEach(partitions: readonly Partition[], operation = this.operation, depth = 0): Task<SortedRun[]> {
    const { stage, context, pool, medium, runBytes } = this;
    const { nodes, inputs, outputs, sites } = stage;
    const room = context.limit / (this.usesWorkers ? pool.size : 1);
    const large = partitions.filter((partition) => this.costOf(partition) > room);
    const work: Work<Partition, SortedRun> = {
      sites,
      program: { kind: 'stage', nodes, inputs, outputs, runBytes, disabled: context.run.disabled },
      isShared: () => this.usesWorkers && stage.isPortable && operation === this.operation,
      orderOf: (moved) => ({ moved, medium }),
      received: (_, { fragments, warnings }) => {
        for (const warning of warnings) this.warn(warning);
        return fragments;
      },
      here: (partition) => this.runHere(partition, operation, { callSegments }),
    };
    // The largest go first, so that the threads finish together.
    const small = partitions.filter((each) => !large.includes(each)).sort((a, b) => lengthOf(b) - lengthOf(a));
    const runs = yield* drain(dispatch(small, work, pool, Infinity));
    for (const partition of large) runs.push(yield* this.runLarge(partition, operation, depth));
    return runs;
  }

  /** Runs the operation on this thread, with an arena that lasts no longer. It empties the partition. */
  *runHere(
    partition: Partition,
    operation: Operation,
    overrides: Partial<OperatorContext> = {},
    layout = this.inputs,
  ): Task<SortedRun> {
    const { context, errors, medium } = this;
    const run = context.run.child({ onError: errors.onError, onWarning: (message) => this.warn(message) });
    const inMemory = this.costOf(partition) <= context.limit;
    const partitions = new SortedPartitions(run.memory);
    try {
      const input = readPartition(partition.splice(0), layout, medium, inMemory ? run.memory : heap, this.roundBytes);
      const output = operation.run(input, { ...context, run, partitions, inMemory, isPartition: true, ...overrides });
      return yield* errors.catching(storeRun(output, operation.layout, medium, this.runBytes));
    } finally {
      run.memory.close();
    }
  }

  /** The merged results of groups, numbered as the step's own rows. */
  *numbered(results: Iterable<Batch>): Stream {
    let count = 0;
    for (const { length, columns } of this.context.keepsBatches ? joined([...results]) : results) {
      yield new Batch(length, columns, count);
      count += length;
      yield* this.context.run.yieldForAbort();
    }
  }

  costOf(partition: readonly Fragment[]): number {
    const bytes = partition.reduce((total, { size }) => total + size, 0);
    return costOf(this.stage, lengthOf(partition), bytes);
  }

  private get usesWorkers(): boolean {
    return repaysPartitions(Math.max(this.rows, this.expectedRows), this.pool);
  }

  /** A partition that is too large to run beside others runs alone, or is split again. */
  private *runLarge(partition: Partition, operation: Operation, depth: number): Task<SortedRun> {
    const { stage, context, pool, medium } = this;
    const cost = this.costOf(partition);
    // Splitting again costs about as much as two threads gain.
    const rivals = depth === 0 && this.usesWorkers ? Math.max(1, pool.size / 2) : 1;
    if (cost * rivals <= context.limit || depth === MAX_DEPTH) return yield* this.runHere(partition, operation);
    const grouper = this.groupUpToTwo(partition);
    if (grouper.count === 1) {
      if (cost <= context.limit || stage.kind === 'streaming') return yield* this.runHere(partition, operation);
      throw groupTooLarge(grouper.keyReader()(0), cost, context.limit);
    }
    const parts = yield* this.split(this.read(partition.splice(0)), (2 * pool.size * cost) / context.limit, depth + 1);
    const runs = yield* this.runEach(parts, operation, depth + 1);
    return yield* storeRun(merge(runs, operation.layout, medium), operation.layout, medium, this.runBytes);
  }

  private groupUpToTwo(partition: Partition): Grouper {
    const grouper = new Grouper(this.stage.keys, heap);
    for (const batch of this.read(partition)) {
      for (const block of batch.blocks({ rows: LONG_BLOCK_ROWS })) {
        grouper.assign(block, new Int32Array(block.length));
        if (grouper.count > 1) return grouper;
      }
    }
    return grouper;
  }

  private read(partition: Partition): Generator<Batch> {
    return readPartition(partition, this.inputs, this.medium, heap, this.roundBytes);
  }

  /** The rows that are split together. */
  private *rounds(input: Iterable<Batch | Pause>): Stream<Batch[]> {
    let round: Batch[] = [];
    let [rows, bytes] = [0, 0];
    for (const item of input) {
      if (item instanceof Promise) {
        yield item;
        continue;
      }
      for (const batch of slicesOf(item.only(this.stage.inputs), ROUND.rows, this.roundBytes)) {
        const size = bytesIn(batch);
        const isFar = round.length > 0 && batch.lastRow - round[0].firstRow >= MAX_ROW_SPAN;
        if (round.length > 0 && (isFar || rows + batch.length > ROUND.rows || bytes + size > this.roundBytes)) {
          yield round;
          [round, rows, bytes] = [[], 0, 0];
        }
        round.push(batch);
        rows += batch.length;
        bytes += size;
        this.rows += batch.length;
      }
    }
    if (round.length > 0) yield round;
  }

  /** Every partition would say much the same. */
  private warn(message: string): void {
    if (!this.hasWarned) this.context.run.warn(message);
    this.hasWarned = true;
  }
}
