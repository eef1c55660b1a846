/** The hot loops of the file codecs, as TypeScript and as WebAssembly. Each checks whatever a file could get wrong. */
import { standIns } from '../../kernels/primitives/stand-ins.js';
import { SIGNATURES, WASM } from './compiled.js';
import * as cells from './loops/cells.js';
import * as csv from './loops/csv.js';
import * as json from './loops/json.js';
import * as pages from './loops/pages.js';
import * as spelling from './loops/spelling.js';

export const codecs = standIns({ ...cells, ...csv, ...json, ...pages, ...spelling }, SIGNATURES, WASM);
