import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Keeps the commands that tests run out of the user's cache.
    env: { UDFC_CACHE_DIR: fileURLToPath(new URL('.cache/udfc', import.meta.url)) },
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // The default leaves a core idle, which on two cores doubles the time. Each worker holds a TypeScript compiler.
    maxWorkers: Math.min(availableParallelism(), 6),
  },
});
