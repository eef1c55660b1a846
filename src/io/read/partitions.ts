import { Field, type RecordBatch, Schema } from 'apache-arrow';
import { familyOf } from '../../runtime/arrow/kinds.js';
import { makeBatch } from '../base/batches.js';
import { expectedType, type ReadOptions, type ReadRequest } from '../base/request.js';
import { cellsOf } from '../text/cells.js';
import { convertCells } from '../text/convert.js';
import { decideFormats } from '../text/decide.js';
import { textsOf } from '../text/render.js';
import { ColumnSurvey } from '../text/survey.js';
import type { Fragment } from './combine.js';

/** Gives each file the keys of its `key=value` folders as columns, typed as a text column would be. */
export function addPartitionColumns(files: Fragment[], request: ReadRequest): Fragment[] {
  // A file that stores a key keeps its own column.
  const lacked = files.flatMap((file) => [...file.keys.keys()].filter((key) => !file.names.includes(key)));
  const names = [...new Set(lacked)];
  if (names.length === 0) return files;

  const needed = names.filter((name) => request.needs?.(name) ?? true);
  const surveys = needed.map((name) => {
    const values = files.map((file) => file.keys.get(name) ?? null);
    const expected = expectedType(request, name, names);
    const isFree = !expected || expected.kind === 'generic';
    const staysText = isFree && !survivesTyping(name, values, request);
    const survey = new ColumnSurvey(name, staysText ? { kind: 'string' } : expected, request, ',');
    survey.observe(cellsOf(values, (row) => files[row].source.name));
    return survey;
  });
  const decided = decideFormats(surveys, request, 'whole');

  return files.map((file) => {
    const { source, keys } = file;
    const formats = decided.filter(({ survey }) => !file.names.includes(survey.name));
    const keyFields = formats.map((format) => new Field(format.survey.name, format.type, true));
    const schema = new Schema([...file.schema.fields, ...keyFields], file.schema.metadata);
    async function* batches(): AsyncGenerator<RecordBatch> {
      for await (const batch of file.batches()) {
        const columns = formats.map((format) => {
          const cell = cellsOf([keys.get(format.survey.name) ?? null], () => source.name);
          const repeated = { ...cell, count: batch.numRows, firsts: new Int32Array(batch.numRows) };
          return convertCells(repeated, format);
        });
        yield makeBatch(schema, [...batch.data.children, ...columns], batch.numRows);
      }
    }
    return { ...file, names: [...new Set([...file.names, ...names])], schema, batches };
  });
}

/**
 * Whether each key would still be a key of its own. As numbers, `NA` would be null, `1.1` and `1.10` would be one, and
 * `1,000` would lose its comma. `01/02/2024` may be either of two days.
 */
function survivesTyping(name: string, values: readonly (string | null)[], options: ReadOptions): boolean {
  const keys = [...new Set(values)].filter(
    (key): key is string => key !== null && !options.nulls?.includes(key.trim()),
  );
  const cells = cellsOf(keys, () => name);
  const survey = new ColumnSurvey(name, undefined, options, ',');
  survey.observe(cells);
  const [format] = decideFormats([survey], { ...options, onWarning: undefined }, 'whole');
  const family = familyOf(format.type);
  if (family === 'text') return false;
  if (family !== 'instant' && !options.decimal && keys.some((key) => /[,\s]/.test(key))) return false;
  const typed = new Set(textsOf(convertCells(cells, format)));
  return typed.size === keys.length && !typed.has(null);
}
