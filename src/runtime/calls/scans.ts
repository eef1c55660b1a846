/** A transform as a few passes over the rows in input order, with no gathering. */

import { type ListSink, type Scan, type ScansFactory, Status } from '../../abi/format.js';
import { scratch } from '../../kernels/memory/allocators.js';
import type { Batch, Block } from '../arrow/batch.js';
import { Chunked, ChunkedBuilder } from '../arrow/chunked.js';
import { BlockSizer } from '../arrow/sizes.js';
import type { BoundKernels } from '../plan/bound-kernels.js';
import { blockRowsFor, type PlannedCall, timed } from '../plan/planned-call.js';
import type { Run } from '../run/run.js';
import type { Task } from '../run/stream.js';
import { itemLayoutOf } from './argument-sources.js';
import { ItemReader, withoutLeftOut } from './items.js';
import { allocateResults, encodeResults } from './result-cells.js';

/** The result for each row, or null if some group has to be replayed, which takes gathering it. */
export function* scanTransform(
  site: PlannedCall,
  batches: readonly Batch[],
  ids: Int32Array,
  groupCount: number,
  run: Run,
): Task<Chunked | null> {
  const { kit, kernels, captures } = site.bound as BoundKernels;
  const scans = (kernels.scans as ScansFactory)(kit, captures, run.memory);
  const reader = new ItemReader(site);
  const maxRows = blockRowsFor([site]);
  const blockSize = new BlockSizer(maxRows, [site.output.type]);

  function scanBlock(scan: Scan, block: Block, groups: Int32Array, results: ChunkedBuilder | undefined): boolean {
    const { cells, status } = reader.read(block);
    const { length } = block;
    const out = results && (allocateResults(kernels.result, 1, length, true) as ListSink);
    const kept = status.seen === 0 ? groups : withoutLeftOut(groups, status);
    if (status.seen & Status.Replay || !kit.succeeds(() => scan(cells, kept, length, groupCount, out))) return false;
    const data =
      out && encodeResults(out.items, itemLayoutOf(kernels.result), site.output.type, length, status.validity());
    if (data) {
      blockSize.observe([data]);
      results?.append(data);
    }
    return data !== null;
  }

  const column = new Chunked(site.output.type);
  for (const scan of scans) {
    let from = 0;
    for (const batch of batches) {
      const results = scan === scans.at(-1) ? new ChunkedBuilder(site.output.type, batch.length) : undefined;
      for (const block of batch.blocks(results ? blockSize : { rows: maxRows })) {
        const groups = ids.subarray(from, from + block.length);
        if (!timed(site, () => scratch.scope(() => scanBlock(scan, block, groups, results)))) return null;
        from += block.length;
        yield* run.yieldForAbort();
      }
      for (const chunk of results?.build() ?? []) column.add(chunk);
    }
  }
  return column;
}
