/** The frame of each position of a sorted window. */
import type { Data, Decimal } from 'apache-arrow';
import { boundByDistance, peerFrames, rowFrames } from '../../kernels/frames.js';
import { heap } from '../../kernels/memory/allocators.js';
import { wordsOf } from '../../kernels/memory/views.js';
import { type RangeList, storedRanges } from '../../kernels/ranges.js';
import type { Columns } from '../arrow/batch.js';
import { familyOf, resolutionOf } from '../arrow/kinds.js';
import { nullsOf } from '../arrow/nulls.js';
import { readNumbers, storedInteger } from '../arrow/numbers.js';
import type { BoundFrame, SortKey } from '../plan/window.js';
import type { Sorted } from './order.js';

export function framesOf(
  { unit, start, end }: BoundFrame,
  sorted: Sorted,
  [key]: readonly SortKey[],
  parts: readonly Columns[],
): RangeList {
  const arrangement = sorted.gatherer.all();
  const { offsets } = arrangement;
  if (unit === 'rows') return rowFrames(offsets, start, end);
  const frames = peerFrames(offsets, sorted.firstPeers(), start === -Infinity, end === Infinity);
  const isDistance = (bound: number): boolean => bound !== 0 && Number.isFinite(bound);
  if (!isDistance(start) && !isDistance(end)) return storedRanges(frames);
  const data = arrangement.column(key.ref, parts);
  const integral = familyOf(data.type) !== 'float' && familyOf(data.type) !== 'null';
  const [from, to] = integral
    ? [Math.ceil(inStoredUnits(start, data)), Math.floor(inStoredUnits(end, data))]
    : [start, end];
  const reach = Math.max(...[from, to].filter(Number.isFinite).map(Math.abs));
  const keys = ascendingKeys(data, key.descending, integral ? reach : undefined);
  const distance = (bound: number): number | bigint =>
    Array.isArray(keys) && Number.isFinite(bound) ? BigInt(bound) : bound;
  if (isDistance(start)) boundByDistance(offsets, keys, distance(clampToFinite(from)), 'start', frames.starts);
  if (isDistance(end)) boundByDistance(offsets, keys, distance(clampToFinite(to)), 'end', frames.ends);
  // Rounding both bounds to whole units can cross them.
  if (from > to)
    for (let i = 0; i < frames.ends.length; i++) frames.ends[i] = Math.max(frames.ends[i], frames.starts[i]);
  return storedRanges(frames);
}

function clampToFinite(value: number): number {
  return Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));
}

/** A distance in the integers that the column stores. The decimal point is moved in text, so 0.29 stays 29 hundredths. */
function inStoredUnits(distance: number, { type }: Data): number {
  if (!Number.isFinite(distance)) return distance;
  const { ticks, milliseconds } = familyOf(type) === 'instant' ? resolutionOf(type) : { ticks: 1, milliseconds: 1 };
  const places = familyOf(type) === 'decimal' ? (type as Decimal).scale : Math.round(Math.log10(ticks));
  const [digits, exponent] = distance.toExponential().split('e');
  return Number(`${digits}e${Number(exponent) + places}`) / milliseconds;
}

/**
 * The keys, negated if they descend, with NaN for null. Stored integers are bigints if doubles could not hold them
 * exactly once `reach` is added.
 */
function ascendingKeys(data: Data, descending: boolean, reach: number | undefined): Float64Array | (bigint | number)[] {
  const nulls = nullsOf(data, heap);
  const values = reach === undefined ? readNumbers(data, 'number', heap).values : storedNumbers(data);
  const keys = new Float64Array(data.length);
  let largest = 0;
  for (let i = 0; i < keys.length; i++) {
    keys[i] = nulls?.[i] ? Number.NaN : descending ? -values[i] : values[i];
    if (Math.abs(keys[i]) > largest) largest = Math.abs(keys[i]);
  }
  if (reach === undefined || largest + reach <= Number.MAX_SAFE_INTEGER) return keys;
  return Array.from(keys, (key, i) => (Number.isNaN(key) ? key : storedInteger(data, i) * (descending ? -1n : 1n)));
}

function storedNumbers(data: Data): ArrayLike<number> {
  const { type, values, length } = data;
  if (familyOf(type) !== 'decimal' && values.BYTES_PER_ELEMENT < 8) return values;
  const numbers = new Float64Array(length);
  if (!(values instanceof BigInt64Array)) return numbers.map((_, i) => Number(storedInteger(data, i)));
  const words = wordsOf(values);
  for (let i = 0; i < length; i++) numbers[i] = words[2 * i + 1] * 2 ** 32 + (words[2 * i] >>> 0);
  return numbers;
}
