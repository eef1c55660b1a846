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
  const stored = new Set(parts.flatMap((part) => part.names));
  const names = [...new Set(files.flatMap((file) => [...file.keys.keys()]))].filter((name) => !stored.has(name));
  if (names.length === 0) return parts;

  const needed = names.filter((name) => request.needs?.(name) ?? true);
  const surveys = needed.map((name) => {
    const survey = new ColumnSurvey(name, expectedType(request, name, names), request, ',');
    const values = files.map((file) => file.keys.get(name) ?? null);
    survey.observe(cellsOf(values, (row) => files[row].source.name));
    return survey;
  });
  const readings = decideReadings(surveys, request, 'whole');
  const keyFields = readings.map((reading) => new Field(reading.survey.name, reading.type, true));

  return parts.map((part, index) => {
    const { source, keys } = files[index];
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
    return { names: [...part.names, ...names], schema, batches };
  });
}
