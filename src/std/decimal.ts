/** A cell of a decimal column, as a function that is tagged `@stored` gets it. All of one column have the same scale. */
export interface Decimal {
  readonly unscaled: bigint;
  readonly scale: number;
}

export const isDecimal = (value: unknown): value is Decimal => typeof (value as Decimal | null)?.unscaled === 'bigint';
