/**
 * The runtime's hot loops. The engine checks an array's kind, length and place on every trip round a loop, which makes
 * JavaScript three or four times slower here than machine code. So the build also compiles the functions of
 * loops/. docs/architecture.md describes the subset.
 */
import type { NativeCode } from '../../abi/format.js';
import { type Library, loadNative, native } from '../memory/native.js';
import { NATIVE_ID, SIGNATURES, WASM } from './compiled.js';
import * as bits from './loops/bits.js';
import * as cells from './loops/cells.js';
import * as frames from './loops/frames.js';
import * as keys from './loops/keys.js';
import * as numbers from './loops/numbers.js';
import * as order from './loops/order.js';
import * as ranks from './loops/ranks.js';
import * as selection from './loops/selection.js';
import * as spans from './loops/spans.js';
import { standIns } from './stand-ins.js';

export const LOOPS = { ...bits, ...cells, ...frames, ...keys, ...numbers, ...order, ...ranks, ...selection, ...spans };

/** Undefined unless the module has this very version of them, and it loads. */
export function nativePrimitivesOf(code: NativeCode | undefined): Library | undefined {
  const loaded = code?.primitives.id === NATIVE_ID ? loadNative(code) : undefined;
  return typeof loaded === 'object' ? loaded.primitives : undefined;
}

export const primitives = standIns(LOOPS, SIGNATURES, WASM, native);
