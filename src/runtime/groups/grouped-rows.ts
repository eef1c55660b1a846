import type { Data } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import { lazy } from '../../common/lazy.js';
import { takeWords } from '../../kernels/copy.js';
import { Batch, type Block, type ColumnRef, type Columns } from '../arrow/batch.js';
import { lengthOf } from '../arrow/batches.js';
import { Builder } from '../arrow/builder.js';
import { plainType } from '../arrow/kinds.js';
import type { Segments } from '../calls/segments.js';
import { columnsRead, type PlannedCall } from '../plan/planned-call.js';
import { Gatherer } from './gatherer.js';
import type { Grouper } from './grouper.js';

/** The columns that some sites need whole, with the group of each row. */
export class GroupedRows {
  private readonly refs: readonly ColumnRef[];
  private readonly parts: Columns[] = [];
  private readonly ids: Int32Array[] = [];
  private readonly gatherer = lazy(() => {
    const ids = this.memory.int32(lengthOf(this.parts));
    let at = 0;
    for (const part of this.ids) {
      ids.set(part, at);
      at += part.length;
    }
    return new Gatherer(ids, this.grouper.count, this.memory);
  });

  constructor(
    sites: readonly PlannedCall[],
    private readonly grouper: Grouper,
    private readonly memory: Allocator,
  ) {
    this.refs = [...new Set(sites.flatMap(columnsRead))];
  }

  add(block: Block, kept: Int32Array | null, ids: Int32Array): void {
    const count = kept?.length ?? block.length;
    const lasting = (ref: ColumnRef): Data =>
      kept === null && !block.computed.has(ref)
        ? block.column(ref)
        : new Builder(plainType(ref.type), count, 0, this.memory).append(block.column(ref), kept).build();
    this.parts.push(new Batch(count, new Map(this.refs.map((ref) => [ref, lasting(ref)]))));
    const own = this.memory.int32(count);
    if (kept === null) own.set(ids);
    else takeWords(ids, kept, own);
    this.ids.push(own);
  }

  segments(site: PlannedCall): Segments {
    const { grouper } = this;
    const keys = lazy(() => grouper.keyColumns());
    return this.gatherer().groups(site, this.parts, (ref) => keys()[grouper.keys.indexOf(ref)]);
  }
}
