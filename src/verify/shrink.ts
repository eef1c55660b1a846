/** Makes the input of a difference as small as it can be. */
import { inspect } from 'node:util';
import type { ValueType } from '../abi/types.js';
import { compiledOf } from '../runtime/api/udf.js';
import { type CompareOptions, compareUdf, type Difference, type PlainFunction } from './index.js';
import { argumentTypes } from './samples.js';

const MOST_ATTEMPTS = 400;

/** The smallest difference that can be reached from these, which must not be empty. */
export function smallestDifference(
  compiled: PlainFunction,
  differences: readonly Difference[],
  { plain, downTo }: CompareOptions,
): Difference {
  const types = argumentTypes(compiledOf(compiled)?.parameters ?? []);
  let best = smallestOf(differences);
  let attempts = 0;
  // What a table UDF was given is groups of rows, and any one of them is an argument.
  const startsOf = ({ use, args }: Difference): (readonly unknown[])[] =>
    use.startsWith('table') ? args.map((rows) => [rows]) : [args];
  for (let improved = true; improved; ) {
    improved = false;
    const starts = startsOf(best).filter((args) => args.length > 0);
    for (const args of starts.flatMap((start) => [start, ...withOneSimpler(start, types)])) {
      if (attempts++ === MOST_ATTEMPTS) return best;
      const found = compareUdf(compiled, { plain, downTo, rows: [args] }).differences;
      const smallest = smallestOf([best, ...found.filter((each) => each.args.length > 0)]);
      improved = smallest !== best;
      best = smallest;
      if (improved) break;
    }
  }
  return best;
}

function smallestOf(differences: readonly Difference[]): Difference {
  // A query that failed as a whole has no arguments, and says the least.
  const size = ({ args }: Difference): number => (args.length === 0 ? Number.MAX_VALUE : sizeOf(args));
  return differences.reduce((best, each) => (size(each) < size(best) ? each : best));
}

/** About the length of its text. Of two numbers that are as long, the one nearer to zero is smaller. */
function sizeOf(value: unknown): number {
  if (typeof value === 'number') return String(value).length + (Math.atan(Math.abs(value)) || 0) / 2;
  if (value instanceof Date) return sizeOf(value.getTime());
  if (typeof value !== 'object' || value === null) return inspect(value).length;
  return (value instanceof Map ? [...value] : Object.values(value)).reduce((sum, part) => sum + sizeOf(part) + 2, 0);
}

/** Arrays of one length lose the same items, as they may be columns of the same rows. */
function withOneSimpler(args: readonly unknown[], types: readonly ValueType[]): unknown[][] {
  const lists = args.map((arg, at) => (types[at]?.kind === 'array' && Array.isArray(arg) ? arg : undefined));
  const length = Math.max(0, ...lists.map((list) => list?.length ?? 0));
  const together = cutsOf(length).map((cut) => args.map((arg, at) => lists[at]?.toSpliced(...cut) ?? arg));
  return [...together, ...args.flatMap((arg, at) => simpler(arg).map((each) => args.with(at, each)))];
}

function simpler(value: unknown): unknown[] {
  if (typeof value === 'number') {
    const candidates = [0, 1, Math.trunc(value), Number(value.toPrecision(2)), Math.trunc(value / 2), value - 1];
    return candidates.filter((each) => sizeOf(each) < sizeOf(value));
  }
  if (typeof value === 'bigint') return value === 0n ? [] : [0n, value / 2n];
  if (typeof value === 'string') {
    const characters = [...value];
    return cutsOf(characters.length).map((cut) => characters.toSpliced(...cut).join(''));
  }
  if (value instanceof Date) return value.getTime() === 0 ? [] : [new Date(0)];
  if (value instanceof Map) return cutsOf(value.size).map((cut) => new Map([...value].toSpliced(...cut)));
  if (Array.isArray(value)) return value.flatMap((item, at) => simpler(item).map((each) => value.with(at, each)));
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return [];
  return Object.entries(value).flatMap(([key, field]) => simpler(field).map((each) => ({ ...value, [key]: each })));
}

/** Ranges to remove, the largest first. */
function cutsOf(length: number): [start: number, count: number][] {
  const cuts: [number, number][] = [];
  for (let count = length; count >= 1; count >>= 1) {
    for (let start = 0; start < length; start += count) cuts.push([start, count]);
  }
  return cuts;
}
