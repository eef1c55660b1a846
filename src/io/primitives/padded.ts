import { SPAN_STEP } from '../../kernels/copy.js';
import { scratch } from '../../kernels/memory/allocators.js';

/** The parts together in scratch memory, and then `SPAN_STEP` zeros. */
export function padded(parts: readonly Uint8Array[]): Buffer {
  const { buffer, byteOffset, length } = scratch.raw(parts.reduce((size, part) => size + part.length, SPAN_STEP));
  const bytes = Buffer.from(buffer, byteOffset, length);
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return bytes.fill(0, at);
}
