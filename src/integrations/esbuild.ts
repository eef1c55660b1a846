import { basename, resolve } from 'node:path';
import type { OnLoadResult, PartialMessage, Plugin } from 'esbuild';
import { Inputs } from '../compiler/base/inputs.js';
import type { Finding } from '../compiler/diagnostics/finding.js';
import { withInlineMap } from '../compiler/module/source-map.js';
import { type PluginOptions, UdfTransformer } from './plugin.js';

export type { PluginOptions };

/** An esbuild plugin that compiles UDF files. */
export default function udfc(options: PluginOptions = {}): Plugin {
  return {
    name: 'udfc',
    setup(build) {
      const { tsconfig, absWorkingDir = '.' } = build.initialOptions;
      const transformer = new UdfTransformer({ tsconfig: tsconfig && resolve(absWorkingDir, tsconfig), ...options });
      // esbuild's filters are Go's regular expressions, which `include` need not be.
      build.onLoad({ filter: /\.[mjt]+sx?$/, namespace: 'file' }, ({ path }) =>
        transformer.include.test(path) ? loadUdfFile(transformer, path) : undefined,
      );
    },
  };
}

async function loadUdfFile(transformer: UdfTransformer, path: string): Promise<OnLoadResult | undefined> {
  const source = new Inputs().read(path);
  const result = source === undefined ? undefined : await transformer.transform(path, source);
  if (!result) return undefined;
  const { module, errors, warnings, watched, absent } = result;
  return {
    contents: module ? withInlineMap(module.code, { ...module.map, sources: [basename(path)] }) : '',
    loader: 'js',
    errors: errors.map(toMessage),
    warnings: warnings.map(toMessage),
    watchFiles: [path, ...watched, ...absent],
  };
}

/** esbuild counts columns from 0, in bytes. */
function toMessage({ code, message, hint, file, line, column, excerpt }: Finding): PartialMessage {
  const { lineText = '', length = 0 } = excerpt ?? {};
  const bytes = (start: number, count: number): number => Buffer.byteLength(lineText.slice(start, start + count));
  return {
    id: code,
    text: message,
    location: { file: resolve(file), line, column: bytes(0, column - 1), length: bytes(column - 1, length), lineText },
    notes: hint === undefined ? [] : [{ text: `hint: ${hint}` }],
  };
}
