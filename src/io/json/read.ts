import { type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../base/batches.js';
import { foldName } from '../base/names.js';
import { expectedType, type FileReader, type ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { toUtf8 } from '../text/encoding.js';
import { runSurvey } from '../text/survey.js';
import { type JsonBlock, jsonBlocks } from './records.js';
import { FieldSurveys, ValueSurvey } from './survey.js';

/** JSON and JSON Lines. The files are surveyed together, so that a column has one type in all of them. */
export async function openJson(sources: readonly Source[], request: ReadRequest): Promise<FileReader[]> {
  const columns = new FieldSurveys((name, names) =>
    (request.needs?.(name) ?? true) ? new ValueSurvey(name, expectedType(request, name, names), request) : undefined,
  );
  const blocks = (source: Source, bytes: AsyncGenerator<Buffer>): AsyncGenerator<JsonBlock> =>
    jsonBlocks(toUtf8(bytes, source.name, request), source.name);

  async function* surveySteps(): AsyncGenerator<number> {
    for (const source of sources) {
      for await (const block of blocks(source, source.preview())) {
        columns.observe(block);
        yield block.size;
      }
    }
  }
  const isSettled = (): boolean => {
    const met = new Set([...columns.surveys.keys()].map(foldName));
    return columns.isSettled && (request.awaits ?? request.columns ?? []).every((name) => met.has(foldName(name)));
  };
  const rows = columns.decide(await runSurvey(surveySteps(), isSettled, sources, request));
  const schema = new Schema(rows.type.children);

  return sources.map((source) => ({
    names: [...columns.surveys.keys()],
    schema,
    async *batches(): AsyncGenerator<RecordBatch> {
      for await (const block of blocks(source, source.read()))
        yield makeBatch(schema, rows.build(block).children, block.values.length);
    },
  }));
}
