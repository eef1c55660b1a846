/**
 * parquet-wasm decodes on a worker thread. Corrupt data can make it panic, which is an uncaught error that leaves the
 * library unusable; here that costs one worker. Decoding also overlaps with the work on the batch before.
 */
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { Tail } from './parquet-footer.js';

export interface Job {
  readonly fd: number;
  readonly size: number;
  /** Undefined for all of them. */
  readonly columns?: string[];
  readonly schemaOnly: boolean;
  readonly tail?: Tail;
}

/** An Arrow IPC stream of the schema or of one batch, and the number of rows in the file. */
export interface Decoded {
  readonly ipc: Uint8Array;
  readonly totalRows: number;
  /** With the schema: whether the file records the Arrow types that it was written from. */
  readonly isFromArrow?: boolean;
}

let idle: Worker | undefined;

export async function* decodeParquet(job: Job): AsyncGenerator<Decoded, void> {
  const worker = idle ?? startWorker();
  idle = undefined;
  worker.ref();
  const ask = async (message: Job | null): Promise<Decoded | null> => {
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
    blob({ fd, size: stored, tail = { at: stored, bytes: new Uint8Array(0) } }: Job): unknown {
      const size = tail.at + tail.bytes.length;
      return {
        size,
        slice(start: number, end: number): unknown {
          const bytes = new Uint8Array(Math.max(Math.min(end, size) - start, 0));
          const own = Math.min(Math.max(tail.at - start, 0), bytes.length);
          if (own > 0) readSync(fd, bytes, 0, own, start);
          bytes.set(tail.bytes.subarray(Math.max(start - tail.at, 0)).subarray(0, bytes.length - own), own);
          return { arrayBuffer: Promise.resolve.bind(Promise, bytes.buffer) };
        },
      };
    },
    async *decode(job: Job): AsyncGenerator<Decoded> {
      const file = await ParquetFile.fromFile(this.blob(job) as Blob);
      const metadata = file.metadata();
      let [totalRows, totalBytes] = [0, 1];
      for (const group of metadata.rowGroups()) {
        totalRows += group.numRows();
        totalBytes += group.totalByteSize();
        group.free();
      }
      const about = metadata.fileMetadata();
      const isFromArrow = about.keyValueMetadata().has('ARROW:schema');
      about.free();
      metadata.free();
      if (job.schemaOnly) yield { ipc: file.schema().intoIPCStream(), totalRows, isFromArrow };
      else {
        // Fewer rows if they are long: about 8 MB at most.
        const batchSize = Math.min(65_536, Math.max(64, Math.floor((8e6 * totalRows) / totalBytes)));
        const batches: unknown = await file.stream({ batchSize, columns: job.columns });
        for await (const batch of batches as AsyncIterable<import('parquet-wasm').RecordBatch>) {
          yield { ipc: batch.intoIPCStream(), totalRows };
        }
      }
      file.free();
    },
  };

  let current: AsyncGenerator<Decoded>;
  parentPort?.on('message', async (job: Job | null) => {
    if (job) current = reader.decode(job);
    const { value } = await current.next();
    parentPort.postMessage(value ?? null, value ? [value.ipc.buffer] : []);
  });
}
