/** A worker thread for the tasks of base/tasks.ts. None of them may import Arrow, which takes long to load. */
import { type MessagePort, workerData } from 'node:worker_threads';
import { type Request, send, type Task } from './base/tasks.js';
import { PARSE_CSV } from './csv/piece.js';
import { PARSE_JSON } from './json/piece.js';
import { DECODE_PAGE } from './parquet/decode-page.js';
import { ENCODE_CHUNK } from './parquet/encode-chunk.js';
import { SPELL_ROWS } from './text/spell-rows.js';

const TASKS: readonly Task<never, unknown>[] = [PARSE_CSV, PARSE_JSON, DECODE_PAGE, ENCODE_CHUNK, SPELL_ROWS];

const port: MessagePort = workerData;

async function answer({ name, input }: Request): Promise<void> {
  try {
    const task = TASKS.find((each) => each.name === name) as Task<unknown, unknown>;
    send(port, { output: await task.run(input) }, true);
  } catch {
    send(port, null);
  }
}

let queue = Promise.resolve();
port.on('message', (request: Request) => {
  queue = queue.then(() => answer(request));
});
// The first reply answers nothing, and says that the worker is ready.
send(port, null);
