import type { Allocator } from '../../abi/format.js';
import { memo } from '../../common/memo.js';
import type { Batch } from '../arrow/batch.js';
import type { SharedOrder } from '../plan/window.js';
import { type Grouped, groupRows, type Sorted, sortRows } from './order.js';

/** The groupings and sorts of one run. The first window to need one computes it, for the others to find. */
export class SortedPartitions {
  private readonly groupings = new Map<SharedOrder['partitions'], Grouped>();
  private readonly sorts = new Map<SharedOrder, Sorted>();

  constructor(private readonly memory: Allocator) {}

  grouped({ partitions }: SharedOrder, batches: readonly Batch[]): Grouped {
    return memo(this.groupings, partitions, () => groupRows(partitions.keys, batches, this.memory));
  }

  sorted(order: SharedOrder, batches: readonly Batch[]): Sorted {
    return memo(this.sorts, order, () => sortRows(this.grouped(order, batches), order.sortKeys, batches, this.memory));
  }
}
