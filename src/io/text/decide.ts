import { Bool, type DataType, DateDay, Float64, Int64, Timestamp, TimeUnit, Type, Utf8 } from 'apache-arrow';
import { FileError, FileUsageError, LateValueError, quote } from '../base/errors.js';
import type { TextType } from '../base/formats.js';
import type { ReadRequest } from '../base/request.js';
import type { DateOrder } from './dates.js';
import type { DecimalMark } from './numbers.js';
import { Candidate, COMMA, type ColumnSurvey, type Coverage, DATE, type Example, POINT, Trait } from './survey.js';

/** How the cells of a column become values. */
export interface ColumnFormat {
  readonly type: DataType;
  readonly mark: DecimalMark;
  readonly order: DateOrder;
  readonly survey: ColumnSurvey;
  readonly coverage: Coverage;
  readonly request: ReadRequest;
}

/**
 * Decides for all columns together: what one shows of the decimal mark or the date order settles the others.
 * `witnesses` have a say in that, and are not read.
 */
export function decideFormats(
  surveys: readonly ColumnSurvey[],
  request: ReadRequest,
  coverage: Coverage,
  witnesses: readonly ColumnSurvey[] = [],
): ColumnFormat[] {
  const filled = [...surveys, ...witnesses].filter((survey) => survey.hasValues);
  // Between commas, `"1,50"` may be a list: too little to settle `"1,234"`, but enough for doubt.
  const mayBeLists = (survey: ColumnSurvey): boolean =>
    survey.delimiter === ',' && !survey.wanted && !request.decimal && markShownBy(survey) === ',';
  const fileMark = agreed(filled.filter((survey) => !mayBeLists(survey)).map(markShownBy));
  const doubtsCommas = filled.some(mayBeLists);
  const fileOrder = request.dateOrder ?? agreed(filled.map(orderShownBy));

  return surveys.map((survey) => {
    const { candidates, wanted, firstMisfit, firstAmbiguous, hasValues } = survey;
    if (firstMisfit && (!hasValues || !request.onMisfit)) throw misfitError(survey, firstMisfit);
    const mark = markShownBy(survey) ?? fileMark ?? usualMark(survey, doubtsCommas);
    const order = orderShownBy(survey) ?? fileOrder;
    const format = { mark: mark ?? '.', order: order ?? 'dmy', survey, coverage, request };
    const isText = candidates === 0 || candidates & Candidate.Address || mayBeLists(survey) || (!hasValues && !wanted);
    if (isText) return { ...format, type: new Utf8() };

    const isNumeric = (candidates & (POINT | COMMA)) !== 0;
    if (firstAmbiguous && !(isNumeric ? mark : order)) {
      const problem = ambiguity(survey, firstAmbiguous, isNumeric);
      if (survey.expected) throw new FileError(problem);
      request.onWarning?.(`${problem}. Until then it stays text`);
      return { ...format, type: new Utf8() };
    }
    if (!isNumeric) return { ...format, type: candidates & DATE ? timeType(survey.traits) : new Bool() };
    const isInteger = candidates & (mark === ',' ? Candidate.CommaInteger : Candidate.PointInteger);
    if (isInteger) return { ...format, type: new Int64() };
    return { ...format, type: survey.traits & Trait.Rounded ? new Utf8() : new Float64() };
  });
}

/** Gives `format` the type that fits all of its `peers`: the formats of one column in files of several locales. */
export function withCommonType(format: ColumnFormat, peers: readonly ColumnFormat[]): ColumnFormat {
  const filled = peers.filter(({ survey }) => survey.hasValues);
  const { type } = filled[0] ?? peers[0];
  if (filled.every((peer) => String(peer.type) === String(type))) return { ...format, type };
  const areAll = (...ids: Type[]): boolean => filled.every((peer) => ids.includes(peer.type.typeId));
  if (areAll(Type.Date, Type.Timestamp)) {
    return { ...format, type: timeType(filled.reduce((traits, { survey }) => traits | survey.traits, 0)) };
  }
  const fitsDouble = ({ survey, mark }: ColumnFormat): boolean =>
    (survey.candidates & (mark === ',' ? Candidate.CommaDouble : Candidate.PointDouble)) !== 0;
  if (areAll(Type.Int, Type.Float) && filled.every(fitsDouble)) return { ...format, type: new Float64() };
  // A type that was asked for can't give way to text. Joining the files then names the two that differ.
  return format.survey.wanted ? format : { ...format, type: new Utf8() };
}

function markShownBy({ candidates }: ColumnSurvey): DecimalMark | undefined {
  if (candidates & Candidate.Address) return undefined;
  if (candidates & POINT) return candidates & COMMA ? undefined : '.';
  return candidates & COMMA ? ',' : undefined;
}

function orderShownBy({ candidates }: ColumnSurvey): DateOrder | undefined {
  if ((candidates & DATE) === Candidate.DayFirst) return 'dmy';
  return (candidates & DATE) === Candidate.MonthFirst ? 'mdy' : undefined;
}

/** Semicolons go with decimal commas, and the other delimiters with points. Against that custom nothing is assumed. */
function usualMark({ delimiter, firstAmbiguous }: ColumnSurvey, doubtsCommas: boolean): DecimalMark | undefined {
  if (doubtsCommas && firstAmbiguous?.text.includes(',')) return undefined;
  const usual = delimiter === ';' ? ',' : '.';
  return delimiter === ',' || !firstAmbiguous || firstAmbiguous.text.includes(usual) ? usual : undefined;
}

function agreed<T>(votes: readonly (T | undefined)[]): T | undefined {
  const cast = new Set(votes.filter((vote) => vote !== undefined));
  return cast.size === 1 ? [...cast][0] : undefined;
}

function timeType(traits: number): DataType {
  if (!(traits & Trait.Time)) return new DateDay();
  const unit =
    traits & Trait.Nanoseconds && !(traits & Trait.FarFromEpoch) ? TimeUnit.NANOSECOND : TimeUnit.MICROSECOND;
  return new Timestamp(unit, traits & Trait.Zone ? 'UTC' : null);
}

function ambiguity({ name }: ColumnSurvey, { text, place }: Example, isNumeric: boolean): string {
  const doubt = isNumeric
    ? 'the mark may set off decimals or thousands. Decide with --decimal . or --decimal ,'
    : 'the day or the month may come first. Decide with --date-order dmy or --date-order mdy';
  return `${place}: ${quote(text)} in column ${quote(name)} is ambiguous: ${doubt}`;
}

const NOUNS = { string: 'text', number: 'a number', bigint: 'a 64-bit integer', boolean: 'a boolean', date: 'a date' };

export function misfitError({ name, wanted = 'string', hasValues }: ColumnSurvey, { text, place }: Example): FileError {
  const problem = `${place}: ${quote(text)} in column ${quote(name)} is not ${NOUNS[wanted]}`;
  if (wanted === 'date' && /^\d{5}([.,]\d+)?$/.test(text)) {
    return new FileError(`${problem}. It looks like a spreadsheet's serial number: save the column as dates`);
  }
  if (wanted === 'number' && /^-?\d+$/.test(text)) return new FileError(`${problem} that a double holds exactly`);
  if (!hasValues) return new FileUsageError(`${problem}: the column is text (string), and is to be read as ${wanted}`);
  return new FileError(`${problem} like the others. If it stands for a missing value, pass --null ${quote(text)}`);
}

/** For a value past the sample that decided the types. */
export function lateError(coverage: Coverage, { text, place }: Example, what: string, cure?: string): FileError {
  const hint = cure ?? 'Read from a file and write to a file, so that all of it is surveyed';
  const Failure = coverage === 'start' ? LateValueError : FileError;
  return new Failure(`${place}: ${quote(text)} doesn't fit ${what}. ${hint}`);
}

/** The same in the column `name`, where reading it `as` another type may help. */
export function lateColumnError(
  coverage: Coverage,
  cell: Example,
  name: string,
  type: DataType,
  as?: TextType,
): FileError {
  const cure = as && `Pass --type ${quote(`${name}=${as}`)}`;
  return lateError(coverage, cell, `column ${quote(name)}, which the rows before it made ${type}`, cure);
}
