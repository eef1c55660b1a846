/** What the bundler plugins share: one file in, its module and messages out. */

import { type Options, validateOptions } from '../compiler/base/options.js';
import type { Finding } from '../compiler/diagnostics/finding.js';
import { isCompiled } from '../compiler/module/mark.js';
import type { SourceMap } from '../compiler/module/source-map.js';

export interface PluginOptions extends Options {
  /** Tested against absolute paths. By default, files that end in `.udf.ts` or `.udf.js`. */
  readonly include?: RegExp;
}

export interface Transformed {
  /** Absent if there are errors. */
  readonly module?: { readonly code: string; readonly map: SourceMap };
  readonly errors: readonly Finding[];
  /** Fallbacks are among them: a bundler has no quieter way to speak. */
  readonly warnings: readonly Finding[];
  /** Helpers are inlined, so a change to one changes this module. */
  readonly watched: readonly string[];
  /** Paths that would matter if they appeared. */
  readonly absent: readonly string[];
}

export class UdfTransformer {
  readonly include: RegExp;

  constructor(private readonly options: PluginOptions) {
    validateOptions(options);
    const { include = /\.udf\.m?[jt]s$/ } = options;
    if (!(include instanceof RegExp)) throw new TypeError('include must be a regular expression');
    this.include = new RegExp(include.source, include.flags.replace(/[gy]/g, ''));
  }

  /** Undefined for a module that `udfc build` made, which needs nothing more. */
  async transform(path: string, source: string): Promise<Transformed | undefined> {
    if (isCompiled(source)) return undefined;
    const { runPipeline } = await import('../compiler/pipeline.js');
    const { modules, findings, inputs } = runPipeline({
      files: [path],
      options: this.options,
      sources: new Map([[path, source]]),
      compilesHelper: (helper) => this.include.test(helper),
    });
    const local = inputs.listLocal();
    return {
      module: modules[0]?.javascript(path),
      errors: findings.filter(({ severity }) => severity === 'error'),
      warnings: findings.filter(({ severity, code }) => severity !== 'error' && !UNREMARKABLE.has(code)),
      watched: local.filter(([, hash]) => hash !== null).map(([each]) => each),
      absent: local.filter(([, hash]) => hash === null).map(([each]) => each),
    };
  }
}

const UNREMARKABLE = new Set(['backend-option', 'kept-call']);
