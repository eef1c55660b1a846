type Row = { id: number };

export const identity = <T>(rows: T[]) => rows;
export const spread = <T extends Row>(rows: T[]) => rows.map((row) => ({ ...row, twice: row.id * 2 }));
export const filtered = <T extends Row>(rows: T[]) => rows.filter((row) => row.id % 3 > 0);
export const sorted = <T extends Row>(rows: T[]) => rows.toSorted((a, b) => b.id - a.id);
export const keyed = <T, K extends object>(rows: T[], key: K) => ({ ...key, n: rows.length });
export const same = <T>(value: T) => value;
export const first = <T>(values: T[]): T | null => values[0] ?? null;
export const lag = <T>(values: (T | null)[]) => values.map((_, i) => values[i - 1] ?? null);

// Counting calls makes these row-wise, and hides from the compiler what they do.
let calls = 0;
export const countedSpread = <T extends Row>(rows: T[]) =>
  rows.map((row) => ({ ...row, twice: row.id * 2 + 0 * calls++ }));
export const countedSame = <T>(value: T) => (++calls > 0 ? value : null);

export function* streamed<T extends Row>(batches: Iterable<T[]>) {
  for (const rows of batches) yield rows.map((row) => ({ ...row, twice: row.id * 2 }));
}
