import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/** These replace modules, patch built-ins or look at the process's memory, so each has a process of its own. */
const ISOLATED = [
  'test/purity/*.test.ts',
  'test/analysis/effects.test.ts',
  'test/fuzz/broken-pass.test.ts',
  'test/kernels/primitives.test.ts',
  'test/limits/chunks.test.ts',
  'test/runtime/memory.test.ts',
];

const test = {
  // Keeps the commands that tests run out of the user's cache.
  env: { UDFC_CACHE_DIR: fileURLToPath(new URL('.cache/udfc', import.meta.url)) },
  testTimeout: 120_000,
  hookTimeout: 240_000,
  // The default leaves a core idle, which on two cores doubles the time. Each worker holds a TypeScript compiler.
  maxWorkers: Math.min(availableParallelism(), 6),
};

export default defineConfig({
  test: {
    projects: [
      // The files of one worker share a loaded and warm compiler.
      { test: { ...test, name: 'shared', include: ['test/**/*.test.ts'], exclude: ISOLATED, isolate: false } },
      { test: { ...test, name: 'isolated', include: ISOLATED } },
    ],
  },
});
