/** The Node process of a Python worker: it runs one query after another on the batches that it is sent. */
import { Worker } from 'node:worker_threads';
import {
  type DataType,
  Field,
  Null,
  type RecordBatch,
  RecordBatchReader,
  RecordBatchStreamWriter,
  Schema,
} from 'apache-arrow';
import { typeParameters } from '../../abi/ddl.js';
import { portableBatch, portableSchema } from '../../io/arrow/portable.js';
import { emptyBatch } from '../../io/base/batches.js';
import { QueryError, UdfError } from '../../runtime/api/errors.js';
import { describeUdf, type Udf } from '../../runtime/api/udf.js';
import { resultType } from '../../runtime/arrow/result-type.js';
import { Query } from '../../runtime/query.js';
import { describeFailure } from '../failure.js';
import { Channel, Frame } from './channel.js';
import { type JsonStep, PlanReader, type Reference } from './plan.js';

type Request =
  | { readonly kind: 'describe'; readonly udf: Reference | null }
  | { readonly kind: 'run'; readonly steps: readonly JsonStep[]; readonly onError: 'throw' | 'null' };

/** The arguments of the process are three file descriptors: requests, replies, and one that Python only holds open. */
export async function serve(load: () => Promise<Record<string, unknown>>): Promise<never> {
  const [input, output, lifeline] = process.argv.slice(2).map(Number);
  endWith(lifeline);
  const channel = new Channel(input, output);
  let reader: PlanReader | undefined;
  // Python tells each of them once, so a count of one run's cells would mislead.
  const warnings = new Set<string>();
  const warn = (message: string): void => void warnings.add(message.replace(/^\d+ values? /, 'Values '));
  for (;;) {
    const request: Request = JSON.parse(channel.receive().payload.toString());
    try {
      reader ??= new PlanReader(await load().catch(failedToLoad), warn);
      if (request.kind === 'run') await run(request, reader, channel, warn);
      channel.sendJson(Frame.End, request.kind === 'run' ? [...warnings] : describe(request.udf, reader, channel));
      warnings.clear();
    } catch (error) {
      const message = error instanceof UdfError ? describeFailure(error) : messageOf(error);
      channel.sendJson(Frame.Failed, { message, isQueryError: error instanceof QueryError });
    }
    // What a UDF logged to a pipe may still be queued, and the next read blocks.
    await new Promise(setImmediate);
  }
}

/** Python may be killed while a UDF loops for ever, which only another thread can notice. */
function endWith(lifeline: number): void {
  const watch = `new (require('node:net').Socket)({ fd: require('node:worker_threads').workerData, writable: false })
    .on('close', () => process.kill(process.pid, 'SIGKILL')).resume()`;
  new Worker(watch, { eval: true, workerData: lifeline }).unref();
}

function failedToLoad(error: unknown): never {
  throw new Error(`the UDF file failed as it was loaded: ${messageOf(error)}`);
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

async function run(
  { steps, onError }: Request & { kind: 'run' },
  reader: PlanReader,
  channel: Channel,
  onWarning: (message: string) => void,
): Promise<void> {
  function* source(): Generator<RecordBatch> {
    for (;;) {
      channel.send(Frame.Next);
      const { kind, payload } = channel.receive();
      if (kind === Frame.End) return;
      yield* RecordBatchReader.from(payload);
    }
  }
  const query = new Query(
    source(),
    steps.map((step) => reader.step(step)),
  );
  for await (const batch of query.batches({ onError, onWarning })) sendBatch(channel, batch);
}

/** Sends a batch with no rows whose columns are the UDFs' result types, and gives the rest of what Python needs. */
function describe(only: Reference | null, reader: PlanReader, channel: Channel): object[] {
  const references = only ? [only] : reader.names().map((name) => ({ name }));
  const udfs = references.map((reference) => describeUdf(reader.function(reference)));
  sendBatch(channel, emptyBatch(new Schema(udfs.map((udf, i) => new Field(String(i), typeOf(udf), true)))));
  return udfs.map(({ name, form, compiled, declared }, i) => ({
    export: references[i].name,
    name,
    pure: compiled?.pure ?? false,
    isFactory: !compiled && !declared && references[i] !== only,
    isIterator: form !== 'function',
    takes: compiled?.parameters.filter(({ rest }) => !rest).map(({ type }) => type.kind) ?? [],
  }));
}

/** Null if it depends on the arguments. */
function typeOf({ declared, compiled }: Udf): DataType {
  const returns = declared ?? compiled?.returns;
  return returns && typeParameters(returns).length === 0 ? resultType(returns) : new Null();
}

function sendBatch(channel: Channel, batch: RecordBatch): void {
  const schema = portableSchema(batch.schema);
  const writer = new RecordBatchStreamWriter().reset(undefined, schema);
  if (batch.numRows > 0) writer.write(portableBatch(batch, schema));
  channel.send(Frame.Batch, writer.finish().toUint8Array(true));
}
