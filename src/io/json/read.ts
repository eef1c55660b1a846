import { type RecordBatch, Schema } from 'apache-arrow';
import { encodeStrings } from '../../kernels/utf8.js';
import { batchOfParts, makeBatch } from '../base/batches.js';
import { foldName } from '../base/names.js';
import { expectedType, type FileReader, type ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { toUtf8 } from '../text/encoding.js';
import { parsedAhead } from '../text/pieces.js';
import { inSteps, runSurvey } from '../text/survey.js';
import type { JsonBuilder } from './builders.js';
import { type JsonPlan, PARSE_JSON } from './piece.js';
import { endOfObjects, RecordScanner } from './records.js';
import { FieldSurveys, ValueSurvey } from './survey.js';

/** JSON and JSON Lines. The files are surveyed together, so that a column has one type in all of them. */
export async function openJson(sources: readonly Source[], request: ReadRequest): Promise<FileReader[]> {
  const columns = new FieldSurveys((name, names) =>
    (request.needs?.(name) ?? true) ? new ValueSurvey(name, expectedType(request, name, names), request) : undefined,
  );

  async function* surveySteps(): AsyncGenerator<number> {
    for (const source of sources) {
      const scanner = new RecordScanner(source.name);
      for await (const chunk of inSteps(toUtf8(source.preview(), source.name, request))) {
        columns.observe(scanner.next(chunk));
        yield chunk.length;
      }
      scanner.end();
    }
  }
  const isSettled = (): boolean => {
    const met = new Set([...columns.surveys.keys()].map(foldName));
    return columns.isSettled && (request.awaits ?? request.columns ?? []).every((name) => met.has(foldName(name)));
  };
  const rows = columns.decide(await runSurvey(surveySteps(), isSettled, sources, request));
  const schema = new Schema(rows.type.children);
  const names = [...columns.surveys.keys()];
  const plan = planOf(names, rows);

  async function* batchesOf(source: Source): AsyncGenerator<RecordBatch> {
    const scanner = new RecordScanner(source.name);
    const text = toUtf8(source.read(), source.name, request);
    for await (const [piece, parsed] of parsedAhead(text, endOfObjects, PARSE_JSON, plan, request.threads)) {
      if (parsed && scanner.isBetweenRecords) {
        scanner.line += parsed.lines;
        yield batchOfParts(schema, parsed.columns, parsed.rows);
        continue;
      }
      const block = scanner.next(...piece);
      yield makeBatch(schema, rows.build(block).children, block.values.length);
    }
    scanner.end();
  }
  return sources.map((source) => ({ names, schema, batches: () => batchesOf(source) }));
}

/** Undefined unless every needed column is flat. */
function planOf(keys: readonly string[], { type, fields = [] }: JsonBuilder): JsonPlan | undefined {
  const indices = new Map(keys.map((key, index) => [key, index]));
  const columns = fields.flatMap(({ flat }, at) =>
    flat ? { ...flat, index: indices.get(type.children[at].name) ?? 0 } : [],
  );
  // Keys with half a character would have the same bytes as others.
  const isFlat = keys.length > 0 && columns.length === fields.length && !keys.some((key) => /\p{Cs}/u.test(key));
  return isFlat ? { keys: encodeStrings(keys), columns } : undefined;
}
