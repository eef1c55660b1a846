/**
 * Text is parsed ahead, on any thread, in pieces that are cut where a record is likely to end. The reader takes a result
 * if its piece did start a record. Otherwise, and wherever there is something to say, it parses the piece itself.
 */
import { inOrder, perform, type Task, tasksFor } from '../base/tasks.js';
import type { Parsed } from './parse.js';

/** What was left of a chunk, and the start of the next. Joining them would be one more copy. */
export type Piece = readonly [Uint8Array, Uint8Array];

export interface ParsedPiece {
  readonly rows: number;
  readonly lines: number;
  readonly columns: readonly Parsed[];
}

/** It gives undefined for a piece that it leaves to the reader. */
export type PieceTask<Plan> = Task<{ plan: Plan; piece: Piece }, ParsedPiece | undefined>;

/** `endOf` gives the end of a chunk's last record, or 0. */
export function parsedAhead<Plan>(
  chunks: AsyncIterable<Buffer>,
  endOf: (chunk: Buffer) => number,
  task: PieceTask<Plan>,
  plan: Plan | undefined,
  threads: number | undefined,
): AsyncGenerator<[Piece, ParsedPiece | undefined]> {
  async function* pieces(): AsyncGenerator<Piece> {
    let rest: Buffer = Buffer.alloc(0);
    for await (const chunk of chunks) {
      const end = endOf(chunk) || chunk.length;
      yield [rest, chunk.subarray(0, end)];
      rest = chunk.subarray(end);
    }
    if (rest.length > 0) yield [rest, Buffer.alloc(0)];
  }
  return inOrder(
    pieces(),
    async (piece) => [
      piece,
      plan && (await perform(task, { plan, piece }, piece[0].length + piece[1].length, threads)),
    ],
    tasksFor(threads),
  );
}
