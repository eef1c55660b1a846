// The functions that are run past the memory limit, and on threads.

export const fee = (amount: number) => (amount > 1000 ? amount / 64 : amount < 0 ? 2 : 0.5);

export function centred(rows: { key: number; time: number; x: number }[]) {
  const centre = rows.reduce((sum, row) => sum + row.x, 0) / rows.length;
  return rows.map(({ key, time, x }) => ({ key, time, x: x - centre }));
}
