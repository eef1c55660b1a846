import { Field, type RecordBatch, Schema } from 'apache-arrow';
import { makeBatch } from '../batches.js';
import { cellsOf } from '../text/cells.js';
import { convertCells } from '../text/convert.js';
import { decideReadings } from '../text/decide.js';
import { ColumnSurvey } from '../text/survey.js';
import type { Located } from './locate.js';
import { expectedType, type Part, type ReadRequest } from './request.js';

/** Gives each file the keys of its `key=value` folders as columns, typed as a text column would be. */
export function addPartitionColumns(parts: Part[], files: readonly Located[], request: ReadRequest): Part[] {
  // A file that stores a key keeps its own column.
  const lacked = parts.map((part, index) => [...files[index].keys.keys()].filter((key) => !part.names.includes(key)));
  const names = [...new Set(lacked.flat())];
  if (names.length === 0) return parts;

  const needed = names.filter((name) => request.needs?.(name) ?? true);
  const surveys = needed.map((name) => {
    const values = files.map((file) => file.keys.get(name) ?? null);
    const expected = expectedType(request, name, names);
    const staysText = (!expected || expected.kind === 'generic') && wouldMerge(values);
    const survey = new ColumnSurvey(name, staysText ? { kind: 'string' } : expected, request, ',');
    survey.observe(cellsOf(values, (row) => files[row].source.name));
    return survey;
  });
  const decided = decideReadings(surveys, request, 'whole');

  return parts.map((part, index) => {
    const { source, keys } = files[index];
    const readings = decided.filter(({ survey }) => !part.names.includes(survey.name));
    const keyFields = readings.map((reading) => new Field(reading.survey.name, reading.type, true));
    const schema = new Schema([...part.schema.fields, ...keyFields], part.schema.metadata);
    async function* batches(firstRow: number): AsyncGenerator<RecordBatch> {
      let row = firstRow;
      for await (const batch of part.batches(firstRow)) {
        const columns = readings.map((reading) => {
          const cell = cellsOf([keys.get(reading.survey.name) ?? null], () => source.name);
          const repeated = { ...cell, count: batch.numRows, firsts: new Int32Array(batch.numRows) };
          return convertCells(repeated, reading, (at) => row + at);
        });
        row += batch.numRows;
        yield makeBatch(schema, [...batch.data.children, ...columns], batch.numRows);
      }
    }
    return { names: [...new Set([...part.names, ...names])], schema, batches };
  });
}

/** Whether two folders, such as `version=1.1` and `version=1.10`, would have one key as numbers. */
function wouldMerge(values: readonly (string | null)[]): boolean {
  const numbers = [...new Set(values)].filter((value) => value?.trim() && Math.abs(Number(value)) < 2 ** 53);
  return new Set(numbers.map(Number)).size < numbers.length;
}
