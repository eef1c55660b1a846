/**
 * Gives a site its arguments as ranges of arranged columns. Unless it is a table UDF, rows with a null that a parameter
 * does not accept are left out of all the arguments together: they get no position, so they are never copied.
 */

import type { Data } from 'apache-arrow';
import type { Allocator } from '../../abi/format.js';
import type { ValueType } from '../../abi/types.js';
import { lazy } from '../../common/lazy.js';
import { orBytes, withoutMarked } from '../../kernels/bitmap.js';
import { heap, scratch } from '../../kernels/memory/allocators.js';
import { mappedRanges, type RangeList } from '../../kernels/ranges.js';
import { type GroupOrder, sortByGroup } from '../../kernels/sort.js';
import type { ColumnRef, Columns } from '../arrow/batch.js';
import type { Chunked } from '../arrow/chunked.js';
import { unacceptedOf } from '../arrow/nulls.js';
import { cutBySize } from '../arrow/sizes.js';
import type { Segments } from '../calls/segments.js';
import { type BoundArgument, chunkOf, columnsOf, type PlannedCall } from '../plan/planned-call.js';
import { Arrangement } from './arrangement.js';

export interface Gathered extends Segments {
  /** Of the rows that were not left out. */
  readonly arrangement: Arrangement;
}

/** The rows that some arguments leave. Calls that have the same arguments share it. */
interface Remainder {
  readonly args: readonly BoundArgument[];
  readonly arrangement: Arrangement;
  /** For each position among all the rows. */
  readonly keptBefore?: Int32Array;
}

export class Gatherer {
  /** Every row. */
  readonly all = lazy(
    () => new Arrangement(this.sorted ?? sortByGroup(this.ids, this.groupCount, this.memory), this.memory),
  );
  private readonly remainders: Remainder[] = [];

  /** Without `sorted`, the rows of a group stay in input order. */
  constructor(
    private readonly ids: Int32Array,
    private readonly groupCount: number,
    private readonly memory: Allocator,
    private readonly sorted?: GroupOrder,
  ) {}

  /** `parts` has the rows in input order, and `keys` gives a cell for each group. */
  groups(site: PlannedCall, parts: readonly Columns[], keys?: (ref: ColumnRef) => Chunked): Gathered {
    const arrangement = this.remainder(site, parts, false)?.arrangement ?? this.all();
    return this.gather(site, parts, arrangement, arrangement.groups(), keys);
  }

  /** `frames` are ranges of the positions of `all`. */
  frames(site: PlannedCall, parts: readonly Columns[], frames: RangeList): Gathered {
    const { arrangement = this.all(), keptBefore } = this.remainder(site, parts, true) ?? {};
    return this.gather(site, parts, arrangement, keptBefore ? mappedRanges(frames, keptBefore) : frames);
  }

  private gather(
    site: PlannedCall,
    parts: readonly Columns[],
    arrangement: Arrangement,
    ranges: RangeList,
    keys?: (ref: ColumnRef) => Chunked,
  ): Gathered {
    const chunksOf: Segments['chunksOf'] = ([first, last], [from, to]) => {
      const items: Columns = { length: to - from, column: (ref) => arrangement.column(ref, parts, [from, to]) };
      const own: Columns = { length: last - first, column: (ref) => keys?.(ref).slice(first, last - first) as Data };
      return site.args.map((argument) => chunkOf(argument, argument.itemType ? items : own));
    };
    const before = arrangement.sizesBefore(site.args.filter(({ itemType }) => itemType).flatMap(columnsOf), parts);
    const keySlots = site.args.filter(({ itemType }) => !itemType).flatMap(columnsOf);
    const cuts = [...(before ? cutsOf(ranges, before) : []), ...keySlots.flatMap((ref) => keys?.(ref).starts() ?? [])];
    return { ranges, itemCount: arrangement.length, chunksOf, cuts, arrangement, memory: this.memory };
  }

  /** Undefined if no row is left out. */
  private remainder(site: PlannedCall, parts: readonly Columns[], forFrames: boolean): Remainder | undefined {
    const args = site.use === 'table' ? [] : site.args.filter(({ itemType }) => itemType);
    const known = this.remainders.find((other) => (other.keptBefore || !forFrames) && areAlike(other.args, args));
    const marks = known ? null : this.marksOf(args, parts);
    if (marks === null) return known;
    const { ids, groupCount, memory } = this;
    const order: GroupOrder & { keptBefore?: Int32Array } =
      this.sorted || forFrames
        ? this.all().without(marks)
        : sortByGroup(withoutMarked(ids, marks, memory.int32(ids.length)), groupCount, memory);
    const arrangement = new Arrangement(order, memory, args.flatMap(nullFreeColumns));
    this.remainders.push({ args, arrangement, keptBefore: order.keptBefore });
    return this.remainders.at(-1);
  }

  private marksOf(args: readonly BoundArgument[], parts: readonly Columns[]): Uint8Array | null {
    let marks: Uint8Array | null = null;
    let from = 0;
    for (const part of parts) {
      for (const argument of args) {
        scratch.scope(() => {
          const chunk = chunkOf(argument, part);
          const own = chunk && unacceptedOf(chunk, argument.itemType as ValueType, scratch);
          if (own === null) return;
          marks ??= this.memory.bytes(this.ids.length);
          orBytes(marks.subarray(from, from + part.length), own, part.length);
        });
      }
      from += part.length;
    }
    return marks;
  }
}

/** Only where ranges start counts, so that frames that overlap, however long, share their items. */
function cutsOf(ranges: RangeList, sizesBefore: Float64Array): number[] {
  const { starts } = ranges.slice(0, ranges.count, heap);
  const advance = (i: number): number => sizesBefore[starts[i + 1] ?? starts[i]] - sizesBefore[starts[i]];
  return cutBySize(ranges.count, advance).map(([from]) => from);
}

function nullFreeColumns({ input, itemType }: BoundArgument): readonly ColumnRef[] {
  return input.kind === 'column' && !itemType?.missing ? input.refs : [];
}

function areAlike(left: readonly BoundArgument[], right: readonly BoundArgument[]): boolean {
  const [ours, theirs] = [left, right].map((args) => args.flatMap(columnsOf));
  const shapeOf = (args: readonly BoundArgument[]): string =>
    JSON.stringify(args.map((argument) => [argument.input.kind, columnsOf(argument).length, argument.itemType]));
  return shapeOf(left) === shapeOf(right) && ours.every((ref, i) => ref === theirs[i]);
}
