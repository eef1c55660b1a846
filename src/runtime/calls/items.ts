/** The arguments of the kernels that take rows as they come: a block's rows as the items of each list. */
import type { Data } from 'apache-arrow';
import type { Cells } from '../../abi/format.js';
import type { ValueType } from '../../abi/types.js';
import { withoutMarked } from '../../kernels/bitmap.js';
import { scratch } from '../../kernels/memory/allocators.js';
import type { Ranges } from '../../kernels/ranges.js';
import type { Columns } from '../arrow/batch.js';
import { BLOCK_ROWS } from '../arrow/batch.js';
import type { BoundKernels } from '../plan/bound-kernels.js';
import { chunkOf, type PlannedCall } from '../plan/planned-call.js';
import { type ArgumentSource, itemLayoutOf, listCells, literalSources } from './argument-sources.js';
import { readItems } from './read-cells.js';
import { RowStatus } from './status.js';

export class ItemReader {
  readonly literals: readonly (ArgumentSource | null)[];

  constructor(private readonly site: PlannedCall) {
    this.literals = literalSources(site);
  }

  /** A row with a null that a parameter doesn't accept is `Null`; one with a cell that it can't hold, `Replay`. */
  read(block: Columns): { chunks: (Data | null)[]; cells: Cells[]; status: RowStatus } {
    const { args } = this.site;
    const status = new RowStatus(block.length);
    const chunks = args.map((argument) => chunkOf(argument, block));
    for (const [i, chunk] of chunks.entries()) if (chunk) status.requireAccepted(chunk, args[i].itemType as ValueType);
    return { chunks, cells: this.cellsOf(chunks, status), status };
  }

  cellsOf(chunks: readonly (Data | null)[], status: RowStatus): Cells[] {
    return (this.site.bound as BoundKernels).kernels.args.map((layout, i) => {
      const literal = this.literals[i];
      if (literal !== null) return literal.cells(layout, new RowStatus(1));
      const argument = this.site.args[i];
      const items = readItems(chunks[i] as Data, argument.itemType as ValueType, itemLayoutOf(layout), status, scratch);
      return listCells(argument, emptyRanges(1), items, status.count);
    });
  }
}

const ZEROS = new Int32Array(BLOCK_ROWS);

export function emptyRanges(count: number): Ranges {
  const zeros = count <= BLOCK_ROWS ? ZEROS.subarray(0, count) : new Int32Array(count);
  return { starts: zeros, ends: zeros };
}

export function withoutLeftOut(groups: Int32Array | null, { bytes, count }: RowStatus): Int32Array {
  const kept = scratch.int32(count);
  return withoutMarked(groups ?? kept.fill(0), bytes, kept);
}
