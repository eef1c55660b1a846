/**
 * Text is parsed ahead, on any thread, in pieces that are cut where a record is likely to end. The reader takes a result
 * if its piece did start a record. Otherwise, and wherever there is something to say, it parses the piece itself.
 */
import { inOrder, perform, type Task, tasksFor } from '../base/tasks.js';
import type { Parsed } from './parse.js';

export interface ParsedPiece {
  readonly rows: number;
  readonly lines: number;
  readonly columns: readonly Parsed[];
}

/** It gives undefined for a piece that it leaves to the reader. */
export type PieceTask<Plan> = Task<{ plan: Plan; bytes: Uint8Array }, ParsedPiece | undefined>;

/** `endOf` gives the end of a chunk's last record, or 0. The first piece, which may have a header, is the reader's. */
export function parsedAhead<Plan>(
  chunks: AsyncIterable<Buffer>,
  endOf: (chunk: Buffer) => number,
  task: PieceTask<Plan>,
  plan: Plan | undefined,
  threads: number | undefined,
): AsyncGenerator<[piece: Buffer, parsed: ParsedPiece | undefined]> {
  async function* pieces(): AsyncGenerator<Buffer> {
    let rest: Buffer = Buffer.alloc(0);
    for await (const chunk of chunks) {
      const end = endOf(chunk) || chunk.length;
      yield Buffer.concat([rest, chunk.subarray(0, end)]);
      rest = chunk.subarray(end);
    }
    if (rest.length > 0) yield rest;
  }
  let count = 0;
  return inOrder(
    pieces(),
    async (bytes) => [
      bytes,
      count++ > 0 && plan ? await perform(task, { plan, bytes }, bytes.length, threads) : undefined,
    ],
    tasksFor(threads),
  );
}
