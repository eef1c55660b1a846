import { resolve } from 'node:path';
import { render } from '../compiler/diagnostics/render.js';
import { type PluginOptions, UdfTransformer } from './plugin.js';

export type { PluginOptions };

/** The part of Vite's plugin types that is used, so that they resolve where Vite isn't installed. */
interface VitePlugin {
  readonly name: string;
  readonly enforce: 'pre';
  transform(this: Context, code: string, id: string): Promise<{ code: string; map: string } | undefined>;
}

interface Context {
  addWatchFile(path: string): void;
  warn(message: string): void;
  error(message: string): never;
}

/** A Vite and Vitest plugin that compiles UDF files. */
export default function udfc(options: PluginOptions = {}): VitePlugin {
  const transformer = new UdfTransformer(options);
  return {
    name: 'udfc',
    // Before Vite strips the types.
    enforce: 'pre',
    async transform(code, id) {
      const [path, query = ''] = id.split('?');
      if (!transformer.include.test(path) || /(^|&)(raw|url)\b/.test(query)) return undefined;
      const result = await transformer.transform(resolve(path), code);
      if (!result) return undefined;
      // The dev server takes a watched file for an import, which a configuration file is not.
      for (const file of result.watched) if (!/(package|tsconfig[^/]*)\.json$/.test(file)) this.addWatchFile(file);
      for (const warning of result.warnings) this.warn(render(warning));
      if (!result.module) this.error(result.errors.map(render).join('\n\n'));
      return { code: result.module.code, map: JSON.stringify(result.module.map) };
    },
  };
}
