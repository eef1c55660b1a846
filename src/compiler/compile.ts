import { resolve } from 'node:path';
import type { Options } from './base/options.js';
import { type Diagnostic, toDiagnostic } from './diagnostics/finding.js';
import { type Output, outputsOf } from './module/outputs.js';
import { type Request, runPipeline } from './pipeline.js';
import type { Udf } from './udfs/report.js';

export type CompileOptions = Options & {
  /** The folder that the outputs are laid out for. By default each is named as if it stood beside its source. */
  readonly outdir?: string;
  /** Adds a `.d.ts` file for each module. */
  readonly declarations?: boolean;
} & (
    | { readonly files: readonly string[]; readonly source?: undefined }
    | {
        readonly source: string;
        /** Where `source` is taken to be, which decides its language and its imports. By default `source.udf.ts`. */
        readonly fileName?: string;
        readonly files?: undefined;
      }
  );

export interface CompileResult {
  /** A module and its source map for each listed file, then for each local helper. Empty if there is an error. */
  readonly outputs: readonly Output[];
  readonly udfs: readonly Udf[];
  readonly diagnostics: readonly Diagnostic[];
}

/** Compiles UDF files without running them, and writes nothing. Problems in the files are diagnostics, not exceptions. */
export function compile(options: CompileOptions): CompileResult {
  const { entries, modules, reports, findings } = runPipeline(requestOf(options));
  const built = outputsOf(modules, { entries, outdir: options.outdir, declarations: options.declarations ?? false });
  return {
    outputs: built.outputs,
    udfs: reports.map(({ udf }) => udf),
    diagnostics: [...findings, ...built.findings].map(toDiagnostic),
  };
}

function requestOf(options: CompileOptions): Request {
  if (typeof options?.source === 'string' && options.files === undefined) {
    const path = resolve(options.fileName ?? 'source.udf.ts');
    return { files: [path], options, sources: new Map([[path, options.source]]) };
  }
  if (Array.isArray(options?.files) && options.source === undefined) return { files: options.files, options };
  throw new TypeError('compile takes either files, an array of paths, or source, a string');
}
