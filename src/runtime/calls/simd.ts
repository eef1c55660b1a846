/** Runs WebAssembly kernels on cells, copying in only those that are not in its memory already. */
import { kit } from '../../kernels/kit.js';
import { scratch } from '../../kernels/memory.js';
import { exportsOf, type WasmFunction } from '../../kernels/wasm.js';
import { type Cells, type ListCells, SIMD_STEP, type SimdKernel, Status } from '../format.js';

type Buffer = Float64Array | Uint8Array;

/** Undefined where WebAssembly or its SIMD is missing, or a content security policy refuses it. */
export function loadSimd({ wasm }: SimdKernel): WasmFunction | undefined {
  return exportsOf(wasm, kit.simdImports)?.run;
}

/**
 * Computes rows `from` to `to`, and may overwrite the results of the next few. With list arguments those rows must be
 * frames of one length, each one item after the last. Returns the statuses written, or -1 if memory is short.
 */
export type SimdRunner = (
  args: readonly Cells[],
  out: Cells,
  status: Uint8Array | null,
  from: number,
  to: number,
) => number;

export function simdRunner(kernel: SimdKernel, captures: readonly unknown[]): SimdRunner {
  const uniforms = kernel.uniforms(kit, captures);
  return (args, out, status, from, to) =>
    scratch.scope(() => {
      const count = to - from;
      const padded = Math.ceil(count / SIMD_STEP) * SIMD_STEP;
      const list = args.find((cells): cells is ListCells => 'items' in cells);
      const lanes = status && scratch.bytes(padded).fill(Status.Null, count);
      if (status !== null) lanes?.set(status.subarray(from, to));
      const inputs = args.flatMap((cells) =>
        'items' in cells ? buffersOf(cells.items, cells.starts[from], cells.ends[to - 1]) : buffersOf(cells, from, to),
      );
      const pointers = [
        lanes ? scratch.addressOf(lanes) : 0,
        ...buffersOf(out, from, to).map((buffer) => scratch.addressOf(buffer)),
        ...inputs.map((buffer) => scratch.load(buffer)),
      ];
      const run = loadSimd(kernel);
      if (run === undefined || pointers.includes(-1)) return -1;
      const frameLength = list ? [list.ends[from] - list.starts[from]] : [];
      const seen = run(padded, ...pointers, ...frameLength, ...uniforms);
      if (lanes !== null && seen !== 0) status?.set(lanes.subarray(0, count), from);
      return lanes === null ? 0 : seen;
    });
}

function buffersOf(cells: Cells, from: number, to: number): Buffer[] {
  const own = 'fields' in cells ? cells.fields.flatMap((field) => buffersOf(field, from, to)) : [];
  if ('values' in cells) own.push((cells.values as Buffer).subarray(from, to));
  return cells.nulls === null ? own : [...own, cells.nulls.subarray(from, to)];
}
