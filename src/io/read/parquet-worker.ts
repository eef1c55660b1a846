/**
 * parquet-wasm decodes on a worker thread. Corrupt data can make it panic, which is an uncaught error that leaves the
 * library unusable; here that costs one worker. Decoding also overlaps with the work on the batch before.
 */
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { RowRange } from '../parquet/row-ranges.js';

export interface DecodeJob {
  readonly fd: number;
  /** These bytes stand in for the end of the file, from `footerAt` on. */
  readonly footer: Uint8Array;
  readonly footerAt: number;
  /** Undefined for all of them. */
  readonly columns?: string[];
  /** Without them, only the schema is read. */
  readonly ranges?: readonly RowRange[];
}

let idle: Worker | undefined;

/** Gives Arrow IPC streams: of the schema, or of one batch each. */
export async function* decodeParquet(job: DecodeJob): AsyncGenerator<Uint8Array, void> {
  const worker = idle ?? startWorker();
  idle = undefined;
  worker.ref();
  const ask = async (message: DecodeJob | null): Promise<Uint8Array | null> => {
    worker.postMessage(message);
    return (await once(worker, 'message'))[0];
  };
  let isDone = false;
  try {
    for (let decoded = await ask(job); decoded; ) {
      const next = ask(null);
      next.catch(() => {});
      // A consumer that walks away must not keep the process alive.
      worker.unref();
      yield decoded;
      worker.ref();
      decoded = await next;
    }
    isDone = true;
  } finally {
    if (isDone && !idle) {
      idle = worker;
      worker.unref();
    } else await worker.terminate();
  }
}

function startWorker(): Worker {
  const workerData = createRequire(import.meta.url).resolve('parquet-wasm');
  // Its dead batches are small objects that own large buffers, so a small young generation keeps memory low.
  const resourceLimits = { maxYoungGenerationSizeMb: 2 };
  return new Worker(`(${serve})(require)`, { eval: true, workerData, execArgv: [], resourceLimits });
}

/** Sent as source, so it closes over nothing. A job starts a file, and each null asks for its next batch. */
function serve(load: NodeJS.Require): void {
  const { parentPort, workerData }: typeof import('node:worker_threads') = load('node:worker_threads');
  const { readSync }: typeof import('node:fs') = load('node:fs');
  const { ParquetFile }: typeof import('parquet-wasm') = load(workerData);

  const reader = {
    // As much of a Blob as is used. Node 20's `openAsBlob` gets the size of a file over 4 GB wrong.
    blob({ fd, footer, footerAt }: DecodeJob): unknown {
      const size = footerAt + footer.length;
      return {
        size,
        slice(start: number, end: number): unknown {
          const bytes = new Uint8Array(Math.max(Math.min(end, size) - start, 0));
          const own = Math.min(Math.max(footerAt - start, 0), bytes.length);
          if (own > 0) readSync(fd, bytes, 0, own, start);
          bytes.set(footer.subarray(Math.max(start - footerAt, 0)).subarray(0, bytes.length - own), own);
          return { arrayBuffer: Promise.resolve.bind(Promise, bytes.buffer) };
        },
      };
    },
    async *decode(job: DecodeJob): AsyncGenerator<Uint8Array> {
      const file = await ParquetFile.fromFile(this.blob(job) as Blob);
      const { ranges, columns } = job;
      if (!ranges) yield file.schema().intoIPCStream();
      for (const range of ranges ?? []) {
        const batches: unknown = await file.stream({ ...range, columns });
        for await (const batch of batches as AsyncIterable<import('parquet-wasm').RecordBatch>) {
          yield batch.intoIPCStream();
        }
      }
      file.free();
    },
  };

  let current: AsyncGenerator<Uint8Array>;
  parentPort?.on('message', async (job: DecodeJob | null) => {
    if (job) current = reader.decode(job);
    const { value } = await current.next();
    parentPort.postMessage(value ?? null, value ? [value.buffer] : []);
  });
}
