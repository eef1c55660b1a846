import { type Data, type Timestamp, TimeUnit, Type } from 'apache-arrow';
import { createData } from '../../runtime/arrow/data.js';
import type { TextType } from '../base/formats.js';
import { type TextCells, textAt } from './cells.js';
import { type ColumnFormat, lateColumnError, misfitError } from './decide.js';
import { type CellSyntax, parseCells } from './parse.js';
import { Candidate, COMMA, DATE, POINT, Trait } from './survey.js';

const TEXT_TYPE_OF: Partial<Record<Type, TextType>> = {
  [Type.Utf8]: 'string',
  [Type.Float]: 'number',
  [Type.Int]: 'bigint',
  [Type.Bool]: 'boolean',
};

export function syntaxOf({ type, mark, order, survey: { wanted }, request }: ColumnFormat): CellSyntax {
  const { unit, timezone } = type as Timestamp;
  const perSecond = unit === TimeUnit.NANOSECOND ? 1e9 : 1e6;
  const ticks = type.typeId === Type.Timestamp ? { perSecond, hasZone: Boolean(timezone) } : undefined;
  const { dateOrder: dotted, nulls } = request;
  return { type: TEXT_TYPE_OF[type.typeId] ?? 'date', wanted, mark, order, dotted, nulls, ticks };
}

/** `rowOf` gives the row of the batch that a cell belongs to. */
export function convertCells(cells: TextCells, format: ColumnFormat, rowOf = (cell: number): number => cell): Data {
  const parsed = parseCells(cells, syntaxOf(format), (row) => reportMisfit(cells, row, format, rowOf));
  return createData(format.type, cells.count, parsed);
}

function reportMisfit(cells: TextCells, row: number, format: ColumnFormat, rowOf: (row: number) => number): void {
  const { survey, coverage, request, type } = format;
  const text = textAt(cells, row);
  const place = cells.where(row);
  const found = survey.classify(cells, row) ?? 0;
  const fitsOtherwise = found & (POINT | COMMA | DATE | Candidate.Boolean);
  if (!survey.wanted || (coverage === 'start' && fitsOtherwise)) {
    const kind = type.typeId === Type.Int && found & POINT && !(found & Trait.Rounded) ? 'number' : 'string';
    throw lateColumnError(coverage, { text, place }, survey.name, type, kind);
  }
  const error = misfitError(survey, { text, place });
  if (!request.onMisfit) throw error;
  request.onMisfit({ column: survey.name, row: rowOf(row), text, error });
}
