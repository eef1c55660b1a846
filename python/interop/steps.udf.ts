export const half = (n: number): number => n / 2;
export const isOdd = (n: number): boolean => n % 2 === 1;
export const label = (n: number): { text: string; parts: number[] } => ({ text: `#${n}`, parts: [n, -n] });
export const spread = <T extends { id: number }>(rows: T[]) => rows.map((row) => ({ ...row, w: row.id / 2 }));
