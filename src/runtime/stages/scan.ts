/** Scalar calls and filters. A block goes through all of them while it is in the cache. */
import type { Data } from 'apache-arrow';
import { markBits, orBytes, unmarkedRows } from '../../kernels/bitmap.js';
import { takeWords } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory.js';
import { primitives } from '../../kernels/primitives/index.js';
import { Builder, take } from '../arrow/builder.js';
import { slice } from '../arrow/data.js';
import { nullsOf } from '../arrow/nulls.js';
import { BlockSizer } from '../arrow/sizes.js';
import { Batch, type Block, type Slot } from '../batch.js';
import { Failures } from '../calls/failures.js';
import { ScalarCaller } from '../calls/scalar.js';
import { observeArguments } from '../plan/losses.js';
import { type ScanStep, sitesIn } from '../plan/planner.js';
import { blockRowsFor, type Site, timed } from '../plan/site.js';
import type { Run } from '../run.js';
import { flatMap, type Stream } from '../stream.js';

export class Scanner {
  readonly blockSize: BlockSizer;
  private readonly steps: readonly (ScalarCaller | Slot)[];

  /** `consumers` are the sites that get its blocks afterwards. */
  constructor(
    steps: readonly ScanStep[],
    private readonly onError: Run['onError'],
    consumers: readonly Site[] = [],
  ) {
    const sites = sitesIn(steps);
    this.blockSize = new BlockSizer(
      blockRowsFor([...sites, ...consumers]),
      sites.map((site) => site.resultType),
    );
    this.steps = steps.map((step) => (step.kind === 'call' ? new ScalarCaller(step.site) : step.condition));
  }

  /** `visit` gets the block and the rows that it keeps, null for all. If a row fails, it gets the rows before it. */
  scan(block: Block, visit: (block: Block, kept: Int32Array | null) => void): void {
    scratch.scope(() => {
      const failures = new Failures(this.onError, (row) => ({ row: block.batch.inputRow(block.from + row) }));
      let kept: Int32Array | null = null;
      for (const step of this.steps) {
        if (step instanceof ScalarCaller) {
          const { site } = step;
          site.stats.rows += kept?.length ?? block.length;
          observeArguments(site, block, kept);
          block.computed.set(
            site.output,
            timed(site, () =>
              step.run(
                block,
                failures.reporter(site, (row) => row),
              ),
            ),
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

/** What a scan makes of a batch. */
export interface Scanned {
  /** The computed columns that are needed, for the kept rows. */
  readonly computed: ReadonlyMap<Slot, Data>;
  readonly length: number;
  /** Null if the first `length` rows are kept. */
  readonly kept: Int32Array | null;
}

/** Copies the computed columns of a batch's blocks out of scratch memory. */
export class ScanOutput {
  private readonly builders: ReadonlyMap<Slot, Builder>;
  private kept: Int32Array | null = null;
  private length = 0;

  constructor(
    outputs: readonly Slot[],
    private readonly capacity: number,
  ) {
    this.builders = new Map(outputs.map((slot) => [slot, new Builder(slot.type, capacity)]));
  }

  get isFull(): boolean {
    return [...this.builders.values()].some((builder) => builder.isFull);
  }

  add(block: Block, kept: Int32Array | null): void {
    const rows = kept?.length === block.length ? null : kept;
    for (const [slot, builder] of this.builders) builder.append(block.column(slot), rows);
    if (kept !== null) {
      this.kept ??= new Int32Array(this.capacity);
      primitives.shiftWords(kept.length, kept, block.from, this.kept.subarray(this.length, this.length + kept.length));
    }
    this.length += kept?.length ?? block.length;
  }

  finish(): Scanned {
    const { length } = this;
    const computed = new Map([...this.builders].map(([slot, builder]) => [slot, builder.build()]));
    const kept = this.kept && length < this.capacity ? this.kept.slice(0, length) : null;
    return { computed, length, kept };
  }
}

/** The computed columns that outlive their blocks. */
export function outputsOf(steps: readonly ScanStep[], needed: ReadonlySet<Slot>): Slot[] {
  return steps.flatMap((step) => (step.kind === 'call' && needed.has(step.site.output) ? [step.site.output] : []));
}

export function scan(steps: readonly ScanStep[], needed: ReadonlySet<Slot>, input: Stream, run: Run): Stream {
  const scanner = new Scanner(steps, run.onError);
  const outputs = outputsOf(steps, needed);
  return flatMap(input, (batch) => scanBatch(scanner, outputs, needed, batch, run));
}

export function* scanBatch(
  scanner: Scanner,
  outputs: readonly Slot[],
  needed: ReadonlySet<Slot>,
  batch: Batch,
  run: Run,
): Stream {
  for (let done = 0; done < batch.length; ) {
    const rest = batch.slice(done, batch.length - done);
    const output = new ScanOutput(outputs, rest.length);
    try {
      for (const block of rest.blocks(scanner.blockSize)) {
        done += block.length;
        scanner.scan(block, (scanned, kept) => output.add(scanned, kept));
        yield* run.breathe();
        if (output.isFull) break;
      }
    } catch (error) {
      // A later stage may fail on an earlier row, and the first error in row order is the one to raise.
      if (run.onError === 'throw' && !run.signal?.aborted) yield* assemble(rest, output.finish(), needed);
      throw error;
    }
    yield* assemble(rest, output.finish(), needed);
  }
}

/** Joins the computed columns to those that pass through, which are copied only if a filter removed rows. */
export function assemble(batch: Batch, { computed, length, kept }: Scanned, needed: ReadonlySet<Slot>): Batch[] {
  if (length === 0) return [];
  const columns = new Map(computed);
  for (const [slot, data] of batch.columns)
    if (needed.has(slot)) columns.set(slot, kept ? take(data, kept) : slice(data, 0, length));
  const rows = kept && batch.rows ? takeWords(batch.rows, kept, new Int32Array(length)) : (kept ?? batch.rows);
  return [new Batch(length, columns, batch.firstRow, rows)];
}
