/** Makes the one file that an executor needs: the UDFs, their packages, the runtime and Arrow. */
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type BuildFailure, build, type Plugin } from 'esbuild';
import type { Options } from '../../compiler/base/options.js';
import { bundle } from '../../compiler/bundle.js';

const UDFS = 'udfc:udfs';

// The UDFs are imported late, so that a file that throws as it loads fails a request and not the process.
const ENTRY = `import { serve } from './serve.js'; serve(() => import('${UDFS}'));`;

// For packages in CommonJS.
const BANNER = `import { createRequire as __createRequire } from 'node:module';
const require = __createRequire(import.meta.url);`;

/** An ES module that serves the file's UDFs when Node runs it. Throws a `CompileError`. */
export async function bundleForSpark(file: string, options: Options): Promise<string> {
  const { code } = await bundle(file, options);
  const udfs: Plugin = {
    name: 'udfs',
    setup(bundler) {
      bundler.onResolve({ filter: new RegExp(`^${UDFS}$`) }, () => ({ path: 'udfs', namespace: UDFS }));
      // `bundle` leaves packages to Node, by their URLs.
      bundler.onResolve({ filter: /^file:/ }, ({ path }) => ({ path: fileURLToPath(path) }));
      bundler.onLoad({ filter: /^/, namespace: UDFS }, () => ({ contents: code, resolveDir: dirname(resolve(file)) }));
    },
  };
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: fileURLToPath(new URL('.', import.meta.url)) },
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    banner: { js: BANNER },
    tsconfigRaw: {},
    logLevel: 'silent',
    plugins: [udfs],
  }).catch(({ errors, message }: BuildFailure) => {
    throw new Error(`${file} can't be bundled into one file: ${errors?.[0].text ?? message}`);
  });
  return outputFiles[0].text;
}
