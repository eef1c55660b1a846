import { availableParallelism } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig, type Plugin } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const ROOT = fileURLToPath(new URL('.', import.meta.url));

/**
 * Gives a test that imports from these folders of src their build in dist, which Node loads itself. Vitest would turn
 * each use of an import into a call of a getter. The build of src/std is compiled, so that stays the plain functions.
 */
function built(folders: RegExp): Plugin {
  return {
    name: 'built',
    enforce: 'pre',
    resolveId(specifier, importer) {
      if (!importer || !specifier.startsWith('.')) return undefined;
      const path = relative(join(ROOT, 'src'), resolve(dirname(importer), specifier));
      return /^(?!\.\.|std\b).*\.js$/.test(path) && folders.test(path) ? join(ROOT, 'dist', path) : undefined;
    },
  };
}

/**
 * V8 counts on idle cores for optimizing and collecting, and here every core has a worker. Most code that tests run is
 * also done before it could repay being optimized. Real processes that tests start have Node's own settings.
 */
const V8_FLAGS = [
  '--min-semi-space-size=64',
  '--max-semi-space-size=64',
  '--single-threaded-gc',
  '--no-flush-bytecode',
  '--no-turbo-inlining',
  ...(process.versions.node.startsWith('20.') ? ['--interrupt-budget=300000'] : []),
];

function project(name: string, include: string[], folders: RegExp, options = {}) {
  const test = {
    name,
    include,
    server: { deps: { external: [/\/dist\//] } },
    testTimeout: 120_000,
    hookTimeout: 240_000,
    // The default leaves a core idle, which on two cores doubles the time. Each worker holds a TypeScript compiler.
    maxWorkers: Math.min(availableParallelism(), 6),
    execArgv: V8_FLAGS,
    ...options,
  };
  return { plugins: [built(folders)], test };
}

/** Gigabytes of data, which `npm test` leaves to `npm run test:large`. */
const LARGE = ['test/limits/large.test.ts'];
/** These look at the process's memory. */
const ISOLATED = ['test/runtime/memory.test.ts'];
/** Only Vitest can replace a module, so it must load the half of udfc in which these do. */
const MOCKED_RUNTIME = ['test/kernels/primitives.test.ts', 'test/limits/chunks.test.ts', 'test/purity/runs.test.ts'];
const MOCKED_COMPILER = ['test/fuzz/broken-pass.test.ts'];

/** Vitest guesses a file's time from its size, so these would start last, and run while the other cores are idle. */
const SLOWEST = /test\/(fixtures|kernels\/growth|fuzz\/fuzz|docs\/examples)\.test\.ts$/;

class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    // A worker is only kept for a next file of its project, so the shared files stay together.
    const rank = ({ project, moduleId }: TestSpecification) =>
      project.config.isolate ? 0 : SLOWEST.test(moduleId) ? 1 : 2;
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.ts',
    sequence: { sequencer: SlowestFirst },
    projects: [
      // The files of one worker share a loaded and warm compiler.
      project('shared', ['test/**/*.test.ts'], /./, {
        exclude: [...LARGE, ...ISOLATED, ...MOCKED_RUNTIME, ...MOCKED_COMPILER],
        isolate: false,
      }),
      project('large', LARGE, /./),
      project('isolated', ISOLATED, /./),
      project('mocked runtime', MOCKED_RUNTIME, /^compiler/),
      project('mocked compiler', MOCKED_COMPILER, /^(?!compiler)/),
    ],
  },
});
