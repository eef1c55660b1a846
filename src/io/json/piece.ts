import { scratch } from '../../kernels/memory/allocators.js';
import type { Spans } from '../../kernels/utf8.js';
import { codecs } from '../primitives/index.js';
import { padded } from '../primitives/padded.js';
import { type CellSyntax, parseFitting } from '../text/parse.js';
import type { PieceTask } from '../text/pieces.js';

/** How a column of plain values is read from their bytes. */
export interface FlatColumn {
  readonly syntax: CellSyntax;
  /** The kinds of token that it can take, as bits. */
  readonly tokens: number;
}

export interface JsonPlan {
  /** Every key that is known, needed or not. */
  readonly keys: Spans;
  readonly columns: readonly (FlatColumn & { readonly index: number })[];
}

/** Objects that leave out most of the keys would need more cells than there are bytes. */
const MAX_CELLS = 1 << 21;

export const PARSE_JSON: PieceTask<JsonPlan> = {
  name: 'parse JSON',
  run: ({ plan: { keys, columns }, piece }) =>
    scratch.scope(() => {
      const width = keys.offsets.length - 1;
      const bytes = padded(piece);
      const [starts, ends, kinds] = [scratch.int32(MAX_CELLS), scratch.int32(MAX_CELLS), scratch.raw(MAX_CELLS)];
      const [seen, tally] = [scratch.bytes(width), scratch.int32(2).fill(0)];
      const maxRows = Math.floor(MAX_CELLS / width);
      const count = codecs.splitObjects(
        piece[0].length + piece[1].length,
        bytes,
        keys.bytes,
        keys.offsets,
        width,
        maxRows,
        starts,
        ends,
        kinds,
        seen,
        tally,
      );
      if (count < 0 || columns.some(({ index, tokens }) => seen[index] & ~tokens)) return undefined;
      const firsts = scratch.int32(count);
      for (let row = 0; row < count; row++) firsts[row] = row * width;
      const cells = { bytes, starts, ends, quoted: kinds, firsts, count, where: () => '' };
      const parsed = columns.map(({ index, syntax }) => parseFitting({ ...cells, column: index }, syntax));
      return parsed.every((column) => column !== undefined)
        ? { rows: count, lines: tally[0], columns: parsed }
        : undefined;
    }),
};
