/** Scalar calls and filters. A block goes through all of them while it is in the cache. */
import type { Data } from 'apache-arrow';
import { markBits, orBytes, unmarkedRows } from '../../kernels/bitmap.js';
import { takeWords } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { Batch, type Block, type ColumnRef } from '../arrow/batch.js';
import { Builder, take } from '../arrow/builder.js';
import { slice } from '../arrow/data.js';
import { nullsOf } from '../arrow/nulls.js';
import { BlockSizer } from '../arrow/sizes.js';
import { Failures } from '../calls/failures.js';
import { ScalarCaller } from '../calls/scalar.js';
import { observeArguments } from '../plan/losses.js';
import { blockRowsFor, isInNativeLanes, type PlannedCall, timed } from '../plan/planned-call.js';
import { type ProjectStep, sitesIn } from '../plan/planner.js';
import type { Run } from '../run/run.js';
import { flatMap, type Stream } from '../run/stream.js';
import type { OperatorContext } from './operator.js';

export class Projector {
  readonly blockSize: BlockSizer;
  private readonly steps: readonly (ScalarCaller | ColumnRef)[];

  /** `consumers` are the sites that get its blocks afterwards. */
  constructor(
    steps: readonly ProjectStep[],
    private readonly onError: Run['onError'],
    consumers: readonly PlannedCall[] = [],
  ) {
    const sites = sitesIn(steps);
    this.blockSize = new BlockSizer(
      blockRowsFor([...sites, ...consumers]),
      sites.map((site) => site.resultType),
    );
    this.steps = steps.map((step) => (step.kind === 'call' ? new ScalarCaller(step.site) : step.condition));
  }

  /** `visit` gets the block and the rows that it keeps, null for all. If a row fails, it gets the rows before it. */
  project(block: Block, visit: (block: Block, kept: Int32Array | null) => void, output?: ProjectOutput): void {
    scratch.scope(() => {
      const failures = new Failures(this.onError, (row) => ({ row: block.batch.inputRow(block.from + row) }));
      let kept: Int32Array | null = null;
      for (const step of this.steps) {
        if (step instanceof ScalarCaller) {
          const { site } = step;
          site.stats.rows += kept?.length ?? block.length;
          observeArguments(site, block, kept);
          const reporter = failures.reporter(site, (row) => row);
          const room = output?.roomFor(site, block.length);
          block.computed.set(
            site.output,
            timed(site, () => step.run(block, reporter, room)),
          );
          if (failures.cutoff >= block.length) continue;
          block.length = failures.cutoff;
        } else {
          block.removed = removedBy(block.column(step), block.removed);
        }
        kept = block.removed && unmarkedRows(block.removed, block.length, scratch.int32(block.length));
        if ((kept?.length ?? block.length) === 0) break;
      }
      this.blockSize.observe(block.computed.values());
      if ((kept?.length ?? block.length) > 0) visit(block, kept);
      failures.deliver();
    });
  }
}

function removedBy(condition: Data, earlier: Uint8Array | null): Uint8Array {
  const removed = nullsOf(condition, scratch) ?? scratch.bytes(condition.length);
  markBits(condition.values, condition.offset, condition.length, 0, removed);
  return earlier === null ? removed : orBytes(removed, earlier, removed.length);
}

/** What a projection makes of a batch. */
export interface Projected {
  /** The computed columns that are needed, for the kept rows. */
  readonly computed: ReadonlyMap<ColumnRef, Data>;
  readonly length: number;
  /** Null if the first `length` rows are kept. */
  readonly kept: Int32Array | null;
}

/** Copies the computed columns of a batch's blocks out of scratch memory. */
export class ProjectOutput {
  private readonly builders: ReadonlyMap<ColumnRef, Builder>;
  private kept: Int32Array | null = null;
  private length = 0;

  constructor(
    outputs: readonly ColumnRef[],
    private readonly capacity: number,
  ) {
    this.builders = new Map(outputs.map((ref) => [ref, new Builder(ref.type, capacity)]));
  }

  get isFull(): boolean {
    return [...this.builders.values()].some((builder) => builder.isFull);
  }

  /** Native code can write doubles straight into the result. */
  roomFor(site: PlannedCall, count: number): Float64Array | undefined {
    const room = isInNativeLanes(site) ? this.builders.get(site.output)?.room(count) : undefined;
    return room instanceof Float64Array ? room : undefined;
  }

  add(block: Block, kept: Int32Array | null): void {
    const rows = kept?.length === block.length ? null : kept;
    for (const [ref, builder] of this.builders) builder.append(block.column(ref), rows);
    if (kept !== null) {
      this.kept ??= new Int32Array(this.capacity);
      primitives.shiftWords(kept.length, kept, block.from, this.kept.subarray(this.length, this.length + kept.length));
    }
    this.length += kept?.length ?? block.length;
  }

  finish(): Projected {
    const { length } = this;
    const computed = new Map([...this.builders].map(([ref, builder]) => [ref, builder.build()]));
    const kept = this.kept && length < this.capacity ? this.kept.slice(0, length) : null;
    return { computed, length, kept };
  }
}

/** The computed columns that outlive their blocks. */
export function outputsOf(steps: readonly ProjectStep[], needed: ReadonlySet<ColumnRef>): ColumnRef[] {
  return steps.flatMap((step) => (step.kind === 'call' && needed.has(step.site.output) ? [step.site.output] : []));
}

export function project(
  { steps }: { readonly steps: readonly ProjectStep[] },
  input: Stream,
  { run, needed }: OperatorContext,
): Stream {
  const projector = new Projector(steps, run.onError);
  const outputs = outputsOf(steps, needed);
  return flatMap(input, (batch) => projectBatch(projector, outputs, needed, batch, run));
}

export function* projectBatch(
  projector: Projector,
  outputs: readonly ColumnRef[],
  needed: ReadonlySet<ColumnRef>,
  batch: Batch,
  run: Run,
): Stream {
  for (let done = 0; done < batch.length; ) {
    const rest = batch.slice(done, batch.length - done);
    const output = new ProjectOutput(outputs, rest.length);
    try {
      for (const block of rest.blocks(projector.blockSize)) {
        done += block.length;
        projector.project(block, (scanned, kept) => output.add(scanned, kept), output);
        yield* run.yieldForAbort();
        if (output.isFull) break;
      }
    } catch (error) {
      // A later operator may fail on an earlier row, and the first error in row order is the one to raise.
      if (run.onError === 'throw' && !run.signal?.aborted) yield* assemble(rest, output.finish(), needed);
      throw error;
    }
    yield* assemble(rest, output.finish(), needed);
  }
}

/** Joins the computed columns to those that pass through, which are copied only if a filter removed rows. */
export function assemble(batch: Batch, { computed, length, kept }: Projected, needed: ReadonlySet<ColumnRef>): Batch[] {
  if (length === 0) return [];
  const columns = new Map(computed);
  for (const [ref, data] of batch.columns)
    if (needed.has(ref)) columns.set(ref, kept ? take(data, kept) : slice(data, 0, length));
  const rows = kept && batch.rows ? takeWords(batch.rows, kept, new Int32Array(length)) : (kept ?? batch.rows);
  return [new Batch(length, columns, batch.firstRow, rows)];
}
