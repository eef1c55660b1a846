/** Lists that stand for the rows of a group or a frame, as `list(x)` makes them. */
import type { Data } from 'apache-arrow';
import { unmarkedRows } from '../../kernels/bitmap.js';
import { heap } from '../../kernels/memory/allocators.js';
import { take } from '../../runtime/arrow/builder.js';
import { createData, itemsOf } from '../../runtime/arrow/data.js';
import { familyOf } from '../../runtime/arrow/kinds.js';
import { unacceptedOf, union } from '../../runtime/arrow/nulls.js';
import type { PlannedCall } from '../../runtime/plan/planned-call.js';

/**
 * Applies the rules of aggregates to a scalar call's arguments: a row with a null that a parameter doesn't accept is
 * left out of all the lists, and the null that `list` gives for no rows is an empty list.
 */
export function asGroups({ udf, args }: PlannedCall, chunks: readonly Data[]): Data[] {
  const lists = args.flatMap(({ type }, index) =>
    type.kind === 'array' && familyOf(chunks[index].type) === 'list'
      ? { index, element: type.element, ...itemsOf(chunks[index]) }
      : [],
  );
  if (lists.length === 0) return [...chunks];
  let [{ offsets }] = lists;
  if (lists.slice(1).some((list) => list.offsets.some((offset, row) => offset !== offsets[row])))
    throw new RangeError(`${udf.name} was given lists of different lengths as the rows of one group`);
  const leftOut = lists.map(({ items, element }) => unacceptedOf(items, element, heap)).reduce(union);
  const kept = leftOut && unmarkedRows(leftOut, leftOut.length, new Int32Array(leftOut.length));
  if (kept !== null) {
    let before = 0;
    offsets = offsets.map((offset) => {
      while (before < kept.length && kept[before] < offset) before++;
      return before;
    });
  }
  const result = [...chunks];
  for (const { index, items } of lists) {
    const { type, length } = chunks[index];
    result[index] = createData(type, length, { offsets, children: [kept ? take(items, kept) : items] });
  }
  return result;
}
