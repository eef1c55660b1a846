export const withDouble = <T extends { v: number }>(rows: T[]) => rows.map((row) => ({ ...row, w: row.v * 2 }));
export const counted = <T, K extends object>(rows: T[], key: K) => ({ ...key, n: rows.length });
export const shift = (rows: { v: number }[], by: number) => rows.map((row) => ({ v: row.v + by }));

/** @returnType timestamp_us */
export const secondLater = (at: bigint) => at + 1_000_000_000n;
/** @returnType timestamp_us */
export const nanosecondLater = (at: bigint) => at + 1n;
/** @returnType timestamp_ns */
export const inNanoseconds = (at: bigint) => at + 1n;
/** @returnType timestamp_ntz */
export const withoutZone = (at: bigint) => at;
export const dateSecondLater = (at: Date) => new Date(at.getTime() + 1000);
export const year = (at: Date) => at.getUTCFullYear();

/** @returnType decimal(10,2) */
export const share = (amount: string) => `${BigInt(amount.replace('.', '')) * 15n}e-4`;
/** @returnType decimal(10,2) */
export const asMoney = (text: string) => text;
export const asText = (amount: string) => amount;
export const half = (amount: number) => amount / 2;
export const next = (whole: bigint) => whole + 1n;
/** @returnType uint64 */
export const nextUnsigned = (whole: bigint) => whole + 1n;
