/** What the commands use of the compiler. The build joins this and all that it imports into `compiler.cjs`. */
export { bundle } from '../compiler/bundle.js';
export { outputsOf } from '../compiler/module/outputs.js';
export { runPipeline } from '../compiler/pipeline.js';
