// Node takes longer to load a few hundred modules than a short job takes to run. So `udfc run` and the workers are each
// built as one file. They share no objects with the rest but errors, which go by name, and plain data.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, posix, relative, resolve } from 'node:path';

export const BUNDLED = [
  'src/cli/main.ts',
  'src/cli/run/execute.ts',
  'src/io/udfc-codec-worker.ts',
  'src/runtime/exchange/udfc-worker.ts',
];

/** What is loaded only on demand. */
const LEFT_OUT = /^src.(cli.commands.(?!run\b)|cli.run.execute\b|compiler.bundle\b)/;
const INLINED_PACKAGES = /^(apache-arrow|flatbuffers|json-with-bigint|tslib)\b/;

/** The text of each file to write, by its path. `dist/std` must be built. */
export async function bundles() {
  const { build } = await import('esbuild');
  const files = new Map();
  const packages = new Set();
  for (const entry of BUNDLED) {
    const { outputFiles, metafile } = await build({
      entryPoints: [entry],
      bundle: true,
      write: false,
      metafile: true,
      format: 'esm',
      platform: 'node',
      target: 'node20',
      minifyWhitespace: true,
      lineLimit: 1000,
      plugins: [{ name: 'in place', setup: (plugin) => inPlaceOf(entry, plugin) }],
    });
    files.set(entry.replace(/^src(.*)ts$/, 'dist$1js'), outputFiles[0].text);
    for (const input of Object.keys(metafile.inputs)) packages.add(/^.*node_modules\/[^/]+/.exec(input)?.[0]);
  }
  return files.set(
    'dist/THIRD-PARTY-NOTICES.txt',
    [...packages].filter(Boolean).sort().flatMap(noticesOf).join('\n\n'),
  );
}

/** Keeps every path as it is from the module's own place in dist. */
function inPlaceOf(entry, plugin) {
  const fromEntry = (path) => `./${posix.join(...relative(dirname(entry), path).split(/[\\/]/))}`;
  plugin.onResolve({ filter: /./ }, ({ path, resolveDir, kind }) => {
    if (kind === 'entry-point' || INLINED_PACKAGES.test(path)) return undefined;
    if (!path.startsWith('.')) return { external: true };
    const target = relative('.', resolve(resolveDir, path));
    if (/^src.std.index/.test(target)) return { path: resolve('dist/std/index.js') };
    return LEFT_OUT.test(target) ? { path: fromEntry(target), external: true } : undefined;
  });
  plugin.onLoad({ filter: /\.ts$/ }, ({ path }) => {
    const url = `new URL(${JSON.stringify(fromEntry(path))}, import.meta.url).href`;
    return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url), loader: 'ts' };
  });
}

function noticesOf(folder) {
  const names = readdirSync(folder).filter((name) => /^(licen[cs]e|notice)/i.test(name));
  return names.map(
    (name) => `${folder.replace(/.*node_modules\//, '')}: ${name}\n\n${readFileSync(join(folder, name), 'utf8')}`,
  );
}
