/** Surveys CSV files, and decides how each of their columns is read. */

import { memo } from '../../common/memo.js';
import { MEGABYTE } from '../base/limits.js';
import { expectedType, neededColumns, type ReadRequest } from '../base/request.js';
import type { TextCells } from '../text/cells.js';
import { type ColumnFormat, decideFormats, withCommonType } from '../text/decide.js';
import { ColumnSurvey, type Coverage, inSteps, runSurvey } from '../text/survey.js';
import { type CsvFile, textOf } from './file.js';
import { RowScanner } from './rows.js';

export interface CsvColumn {
  readonly index: number;
  readonly format: ColumnFormat;
}

/** The files of one delimiter. Another delimiter may mean another locale, so it decides no mark or date order here. */
interface DelimiterGroup {
  readonly delimiter: string;
  readonly surveys: readonly ColumnSurvey[];
  /** Columns that aren't read, but may show the decimal mark or the date order. */
  readonly witnesses: readonly ColumnSurvey[];
  readonly coverage: Coverage;
}

const WITNESS_BYTES = MEGABYTE;

/** The needed columns of each file. A column has one type in all of them. */
export async function decideColumns(files: readonly CsvFile[], request: ReadRequest): Promise<CsvColumn[][]> {
  const groups: DelimiterGroup[] = [];
  for (const delimiter of new Set(files.flatMap(({ layout }) => layout?.delimiter ?? []))) {
    const alike = files.filter(({ layout }) => layout?.delimiter === delimiter);
    groups.push(await sniffGroup(alike, delimiter, request));
  }
  // What is text in one group is text in all, and so is never ambiguous.
  const all = groups.flatMap(({ surveys }) => surveys);
  const texts = new Set(all.filter(({ candidates }) => candidates === 0).map(({ name }) => name));
  for (const survey of all) if (texts.has(survey.name) && !survey.wanted) survey.candidates = 0;

  const decided = new Map(
    groups.map(({ delimiter, surveys, coverage, witnesses }) => {
      const formats = decideFormats(surveys, request, coverage, witnesses);
      return [delimiter, new Map(formats.map((format) => [format.survey.name, format]))];
    }),
  );
  return files.map(({ layout }) => {
    if (!layout) return [];
    return neededColumns(request, layout.names).flatMap((index) => {
      const name = layout.names[index];
      const own = decided.get(layout.delimiter)?.get(name);
      const peers = [...decided.values()].flatMap((formats) => formats.get(name) ?? []);
      return own ? [{ index, format: withCommonType(own, peers) }] : [];
    });
  });
}

async function sniffGroup(files: readonly CsvFile[], delimiter: string, request: ReadRequest): Promise<DelimiterGroup> {
  const byName = new Map<string, ColumnSurvey>();
  const columns = files.map(({ layout }) => {
    const names = layout?.names ?? [];
    return neededColumns(request, names).map((index) => {
      const name = names[index];
      const create = (): ColumnSurvey => new ColumnSurvey(name, expectedType(request, name, names), request, delimiter);
      return { index, survey: memo(byName, name, create) };
    });
  });
  async function* steps(): AsyncGenerator<number> {
    for (const [at, file] of files.entries()) yield* observe(file, columns[at], request);
  }
  const surveys = [...byName.values()];
  const sources = files.map(({ source }) => source);
  const coverage = await runSurvey(steps(), () => surveys.every((survey) => survey.isSettled), sources, request);
  const witnesses = surveys.some((survey) => survey.isAmbiguous) ? await surveyWitnesses(files[0], request) : [];
  return { delimiter, surveys, witnesses, coverage };
}

/** The top of the columns that aren't read, so that a value doesn't depend on which are needed. */
async function surveyWitnesses(file: CsvFile, request: ReadRequest): Promise<ColumnSurvey[]> {
  if (!file.layout) return [];
  const { names, delimiter } = file.layout;
  const needed = new Set(neededColumns(request, names));
  const witnesses = [...names.keys()]
    .filter((index) => !needed.has(index))
    .map((index) => ({
      index,
      survey: new ColumnSurvey(names[index], expectedType(request, names[index], names), request, delimiter),
    }));
  let seen = 0;
  for await (const bytes of observe(file, witnesses, request)) {
    seen += bytes;
    if (seen >= WITNESS_BYTES) break;
  }
  return witnesses.map(({ survey }) => survey);
}

/** Shows the file to the surveys a block at a time, and gives the size of each block. */
async function* observe(
  file: CsvFile,
  columns: readonly { readonly index: number; readonly survey: ColumnSurvey }[],
  request: ReadRequest,
): AsyncGenerator<number> {
  const { source, layout } = file;
  if (!layout) return;
  const scanner = new RowScanner(source.name, layout, request);
  const show = (rows: TextCells): void => {
    for (const { index, survey } of columns) survey.observe({ ...rows, column: index });
  };
  for await (const chunk of inSteps(textOf(source.preview(), source, request))) {
    scanner.scan([chunk], show);
    yield chunk.length;
  }
  scanner.scan([], show);
}
