export type { Options } from './base/options.js';
export { type CompileOptions, type CompileResult, compile } from './compile.js';
export type { Diagnostic } from './diagnostics/finding.js';
export { CompileError } from './diagnostics/render.js';
export { load } from './load.js';
export type { Output } from './module/outputs.js';
export type { Udf } from './udfs/report.js';
