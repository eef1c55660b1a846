/** A chunk's offsets have 32 bits. */
export const MAX_OFFSET = 2 ** 31 - 1;

/** Where a chunk that is being made is cut. It leaves room for one more block, and for its strings on the heap. */
export const CHUNK_BYTES = 1 << 27;
