/** A label that is chosen among constants. Its code fits 16 bits, so each choice is made for up to eight rows at once. */
import { applying, type Value } from '../../ir/nodes.js';
import type { LaneWriter } from './lanes.js';

const VECTORS_PER_PACK = 4;

/** A choice that several others lead to is written out for each, so a large tree is left to the lanes. */
const MAX_CHOICES = 64;

export function isChoiceOfCodes(value: Value): boolean {
  const pending = [value];
  for (const each of pending) {
    const sides = applying(each, 'select')?.args.slice(1);
    if (!sides && (each.kind !== 'constant' || typeof each.literal !== 'number')) return false;
    if (pending.push(...(sides ?? [])) > 2 * MAX_CHOICES) return false;
  }
  return true;
}

/** The codes of the rows from vector `first` on. */
function packedCodes(e: LaneWriter, value: Value, first: number): string {
  if (value.kind === 'constant') return e.constant(`(v128.const i16x8${` ${value.literal}`.repeat(8)})`)[0];
  const [test, ...sides] = applying(value, 'select')?.args ?? [];
  const mask = e.truth(test);
  const [low, high] = [first, first + 2].map((at) => (at < e.width ? e.lowWords(mask, at) : e.none[0]));
  const [whenTrue, whenFalse] = sides.map((side) => packedCodes(e, side, first));
  return `(v128.bitselect ${whenTrue} ${whenFalse} (i16x8.narrow_i32x4_s ${low} ${high}))`;
}

export function storeCodes(e: LaneWriter, address: string, value: Value): void {
  const bits = 16 * Math.min(e.width, VECTORS_PER_PACK);
  for (let first = 0; first < e.width; first += VECTORS_PER_PACK) {
    const bytes = `(i8x16.narrow_i16x8_u ${packedCodes(e, value, first)} ${e.none[0]})`;
    e.body.push(`(v128.store${bits}_lane offset=${2 * first} 0 ${address} ${bytes})`);
  }
}
