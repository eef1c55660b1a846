import { type Data, type DataType, Field, type RecordBatch, Schema, Struct } from 'apache-arrow';
import { adopt, recordBatchOf } from './arrow/adopt.js';
import { concat } from './arrow/builder.js';
import { createData } from './arrow/data.js';
import { Encodings } from './arrow/encodings.js';
import { avoidIdsOf, dictionaryTypes } from './arrow/labels.js';
import { reviseMetadata } from './arrow/metadata.js';
import type { Slot } from './batch.js';
import { countRounded, roundingWarnings } from './plan/losses.js';
import { flatten, type Step } from './plan/operations.js';
import { type Plan, planAhead, type ScanStep, type Stage, sitesOf } from './plan/planner.js';
import { Scope } from './plan/scope.js';
import type { Site } from './plan/site.js';
import type { Source } from './query.js';
import type { Run } from './run.js';
import { aggregate } from './stages/aggregate.js';
import { resolveTypes } from './stages/resolve.js';
import { scan } from './stages/scan.js';
import { openSource } from './stages/source.js';
import { hold, mapBatches, unpack } from './stages/table.js';
import { window } from './stages/window.js';
import { flatMap, type Stream } from './stream.js';
import { planForThreads } from './threads/plan.js';
import { whyNotPortable } from './threads/portable.js';
import { scanOnThreads, usesThreads } from './threads/scan.js';

/** Large enough that a batch's own cost is lost in it, small enough that the allocator recycles its buffers. */
const BATCH_ROWS = 1 << 18;
/** With threads a batch is a job, and smaller ones even out the load. */
const JOB_ROWS = 1 << 16;

export function* execute(source: Source, steps: readonly Step[], run: Run): Stream<RecordBatch> {
  const operations = flatten(steps);
  for (const operation of operations) {
    const isAsync = operation.kind === 'mapBatches' && operation.udf.form === 'async-generator';
    if (isAsync) run.requireAsync(`The async generator ${operation.udf.name}`);
  }
  const input = yield* openSource(source, run);
  const sites: Site[] = [];
  const encodings = new Encodings();
  let failed = false;
  try {
    const start = Scope.of(input.schema);
    let [current] = planAhead(operations, start, run.disabled);
    // A table UDF must see the batches that the source has.
    const maxRows = steps.some((step) => step.kind === 'mapBatches')
      ? Infinity
      : run.threads > 1
        ? JOB_ROWS
        : BATCH_ROWS;
    const encoded = start.columns.filter((slot) => dictionaryTypes(slot.type).length > 0);
    let stream = flatMap(input.batches(start.columns, maxRows), (batch) => {
      for (const slot of encoded) encodings.note(batch.column(slot), slot.type);
      return [batch];
    });
    for (;;) {
      if (run.threads > 1) current = planForThreads(current, input.inMemory);
      sites.push(...current.stages.flatMap(sitesOf));
      if (run.threads > 1) for (const stage of current.stages) noteThreads(stage);
      stream = connect(current, stream, run);
      if (current.inferred.length === 0) break;
      stream = yield* resolveTypes(current.inferred, stream);
      [current] = planAhead(current.rest, current.scope, run.disabled);
    }
    yield* toRecordBatches(stream, current.scope.columns, encodings, input.schema);
  } catch (error) {
    failed = true;
    throw error;
  } finally {
    input.close();
    run.close();
    if (!failed && !run.signal?.aborted) report(sites, run);
  }
}

function noteThreads(stage: Stage): void {
  for (const site of sitesOf(stage)) {
    const threadsReason = stage.kind === 'mapBatches' ? 'mapBatches takes one batch at a time' : whyNotPortable(site);
    Object.assign(site.stats, { threads: 1 }, threadsReason && { threadsReason });
  }
}

function report(sites: readonly Site[], run: Run): void {
  for (const warning of roundingWarnings(sites)) run.onWarning?.(warning);
  run.onStats?.(sites.map((site) => Object.assign(site.stats, { rounded: countRounded(site) })));
}

function connect({ stages, scope }: Plan, input: Stream, run: Run): Stream {
  const needed = neededAfter(stages, scope.slots());
  let stream = input;
  let fused: readonly ScanStep[] = [];
  for (const [i, stage] of stages.entries()) {
    switch (stage.kind) {
      case 'scan':
        if (usesThreads(stage.steps, run)) stream = scanOnThreads(stage.steps, needed[i], stream, run);
        else if (stages[i + 1]?.kind === 'aggregate') fused = stage.steps;
        else stream = scan(stage.steps, needed[i], stream, run);
        break;
      case 'aggregate':
        stream = aggregate(stage, fused, stream, run);
        fused = [];
        break;
      case 'window':
        stream = window(stage, stream, run);
        break;
      case 'mapBatches':
        stream = mapBatches(stage.site, stream, run);
        break;
      case 'hold':
        stream = hold(stage, stream);
        break;
      case 'unpack':
        stream = unpack(stage, stream);
        break;
    }
  }
  return stream;
}

/** For each stage, the columns that a later stage or the result reads. */
function neededAfter(stages: readonly Stage[], result: readonly Slot[]): ReadonlySet<Slot>[] {
  const needed: ReadonlySet<Slot>[] = [];
  let later = new Set(result);
  for (const stage of stages.toReversed()) {
    needed.unshift(later);
    later = new Set([...later, ...stage.reads]);
  }
  return needed;
}

function* toRecordBatches(
  stream: Stream,
  slots: readonly Slot[],
  encodings: Encodings,
  source: Schema | undefined,
): Stream<RecordBatch> {
  const encoders = slots.map(({ type, encoded }) => encoded && encodings.encoder(type, encoded.type));
  let type: Struct | undefined;
  let schema: Schema | undefined;
  const batchOf = (length: number, chunkOf: (slot: Slot) => Data): RecordBatch => {
    const children = slots.map((slot, i) => encoders[i]?.(chunkOf(slot)) ?? chunkOf(slot));
    // An encoder settles its type when it sees the first chunk.
    schema ??= schemaOf(slots, (i) => (encoders[i] ? children[i] : slots[i]).type, source);
    type ??= new Struct(schema.fields);
    return adopt(recordBatchOf(schema, createData(type, length, { children })));
  };
  yield* flatMap(stream, (batch) => [batchOf(batch.length, (slot) => batch.column(slot))]);
  if (schema === undefined) yield batchOf(0, (slot) => concat(slot.type, []));
}

function schemaOf(slots: readonly Slot[], typeAt: (index: number) => DataType, source: Schema | undefined): Schema {
  const fields = slots.map((slot, i) => slot.field ?? new Field(slot.name, typeAt(i), true, slot.encoded?.metadata));
  const typesOf = (passesThrough: boolean): DataType[] =>
    fields.flatMap(({ type }, i) => ((slots[i].field !== undefined) === passesThrough ? [type] : []));
  avoidIdsOf(typesOf(true), typesOf(false));
  return new Schema(fields, source && reviseMetadata(source, fields));
}
