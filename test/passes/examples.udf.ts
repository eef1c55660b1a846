// Each function is named after the pass that it shows, and then what it is about.
type Row = { id: number; amount: number };

export const simplify_constants = (x: number) => x * (2 + 3) + x * 5;
export const simplify_bounds = (v: number[]) => (v.length > 0 ? v[0] : 0);

export function flattenBlocks_returns(x: number) {
  if (x < 0) return 0;
  return x;
}

export function prune_unused(x: number) {
  const _root = Math.sqrt(x);
  return x;
}

export function expandArrays_each(v: number[]) {
  let total = 0;
  for (const x of v) total += x;
  return total;
}

export const promoteVariables_accumulator = (v: number[]) =>
  v.reduce((seen, x) => {
    seen.add(x);
    return seen;
  }, new Set<number>()).size;

export function splitRecords_state(n: number) {
  const range = { low: 0, high: n };
  while (range.low < range.high) range.low += 2;
  return range.low;
}

export function convertIfs_select(x: number) {
  let y = x;
  if (x > 1) y = x * 2;
  return y;
}

export function hoist_invariant(x: number, n: number) {
  let total = 0;
  for (let i = 0; i < n; i++) total += Math.sqrt(x) * i;
  return total;
}

export function countLoops_while(n: number) {
  let [i, total] = [0, 0];
  while (i < n) {
    total += i;
    i++;
  }
  return total;
}

export function unroll_constant(x: number) {
  let y = x;
  for (let i = 0; i < 2; i++) y *= y;
  return y;
}

export const indexRows_sorted = (rows: Row[]) => rows.toSorted((a, b) => a.amount - b.amount).map(({ id }) => ({ id }));
export const forwardArrays_argument = (v: number[]) => v[0] - v[v.length - 1];
export const fuseLoops_chain = (v: number[]) => v.filter((x) => x > 0).reduce((a, b) => a + b, 0);
export const mergeLoops_siblings = (v: number[]) => v.reduce((a, b) => a + b, 0) / v.reduce((a, b) => a * b, 1);
export const countArrays_length = (v: number[]) => v.filter((x) => x > 0).length;
export const alignLists_pair = (v: number[], w: number[]) => v.length - w.length;
export function alignLoops_neighbours(v: number[]) {
  let rises = 0;
  for (let i = 0; i < v.length - 1; i++) if (v[i + 1] > v[i]) rises++;
  return rises;
}

export const peelFirst_guard = (v: number[]) => v.reduce((a, b, i) => (i === 0 ? b : a * b), 0);

export const sortByKeys_comparator = (s: string) => s.split(' ').sort((a, b) => a.length - b.length)[0];

export function reuseScratch_local(n: number) {
  const seen: number[] = [];
  for (let i = 0; i < n; i++) seen.push(i * i);
  return seen.sort((a, b) => b - a)[0];
}
