/** What generated code may call. Built modules depend on these names, so they are only ever added to. */
export const kit = {
  simdImports: {} as Record<string, (...args: number[]) => number>,
};

export type Kit = typeof kit;
