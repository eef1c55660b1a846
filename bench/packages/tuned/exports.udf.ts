// Everything in the packages that the compiler was tuned on, unchanged.
export * from 'change-case';
export * from 'd3-ease';
export * from 'simple-statistics';
