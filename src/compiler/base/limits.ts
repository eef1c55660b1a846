import type { ts } from 'ts-morph';

/** Past these a function runs row-wise, so that compiling always ends quickly. */
export const LIMITS = {
  /** Of expressions, statements and inlined calls inside one another. */
  nesting: 400,
  /** In the IR, with helpers inlined. */
  statements: 20_000,
  /** Helpers that are given up on and kept as calls, and other second thoughts. */
  attempts: 12,
} as const;

export class TooComplex extends Error {
  constructor(
    because: string,
    readonly node: ts.Node,
  ) {
    super(because);
  }
}
