import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // The default leaves a core idle, which on two cores doubles the time. Each worker holds a TypeScript compiler.
    maxWorkers: Math.min(availableParallelism(), 6),
  },
});
