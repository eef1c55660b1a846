import { Bool, type DataType, DateDay, Float64, Int64, Timestamp, TimeUnit, Type, Utf8 } from 'apache-arrow';
import { FileError, FileUsageError, LateValueError, quote } from '../base/errors.js';
import type { TextType } from '../base/formats.js';
import type { ReadRequest } from '../base/request.js';
import type { DateOrder } from './dates.js';
import type { DecimalMark } from './numbers.js';
import { COMMA, type ColumnSurvey, DATE, type Example, type Extent, POINT, Trait, Way } from './survey.js';

/** How the cells of a column become values. */
export interface Reading {
  readonly type: DataType;
  readonly mark: DecimalMark;
  readonly order: DateOrder;
  readonly survey: ColumnSurvey;
  readonly extent: Extent;
  readonly request: ReadRequest;
}

/**
 * Decides for all columns together: what one shows of the decimal mark or the date order settles the others.
 * `witnesses` have a say in that, and are not read.
 */
export function decideReadings(
  surveys: readonly ColumnSurvey[],
  request: ReadRequest,
  extent: Extent,
  witnesses: readonly ColumnSurvey[] = [],
): Reading[] {
  const filled = [...surveys, ...witnesses].filter((survey) => survey.hasValues);
  // Between commas, `"1,50"` may be a list: too little to settle `"1,234"`, but enough for doubt.
  const mayBeLists = (survey: ColumnSurvey): boolean =>
    survey.delimiter === ',' && !survey.wanted && !request.decimal && markShownBy(survey) === ',';
  const fileMark = agreed(filled.filter((survey) => !mayBeLists(survey)).map(markShownBy));
  const doubtsCommas = filled.some(mayBeLists);
  const fileOrder = request.dateOrder ?? agreed(filled.map(orderShownBy));

  return surveys.map((survey) => {
    const { ways, wanted, firstMisfit, firstAmbiguous, hasValues } = survey;
    if (firstMisfit && (!hasValues || !request.onMisfit)) throw misfitError(survey, firstMisfit);
    const mark = markShownBy(survey) ?? fileMark ?? usualMark(survey, doubtsCommas);
    const order = orderShownBy(survey) ?? fileOrder;
    const reading = { mark: mark ?? '.', order: order ?? 'dmy', survey, extent, request };
    const isText = ways === 0 || ways & Way.Address || mayBeLists(survey) || (!hasValues && !wanted);
    if (isText) return { ...reading, type: new Utf8() };

    const isNumeric = (ways & (POINT | COMMA)) !== 0;
    if (firstAmbiguous && !(isNumeric ? mark : order)) {
      const problem = ambiguity(survey, firstAmbiguous, isNumeric);
      if (survey.expected) throw new FileError(problem);
      request.onWarning?.(`${problem}. Until then it stays text`);
      return { ...reading, type: new Utf8() };
    }
    if (!isNumeric) return { ...reading, type: ways & DATE ? timeType(survey.traits) : new Bool() };
    const isInteger = ways & (mark === ',' ? Way.CommaInteger : Way.PointInteger);
    if (isInteger) return { ...reading, type: new Int64() };
    return { ...reading, type: survey.traits & Trait.Rounded ? new Utf8() : new Float64() };
  });
}

/** Gives `reading` the type that fits all of its `peers`: the readings of one column in files of several locales. */
export function withCommonType(reading: Reading, peers: readonly Reading[]): Reading {
  const filled = peers.filter(({ survey }) => survey.hasValues);
  const { type } = filled[0] ?? peers[0];
  if (filled.every((peer) => String(peer.type) === String(type))) return { ...reading, type };
  const areAll = (...ids: Type[]): boolean => filled.every((peer) => ids.includes(peer.type.typeId));
  if (areAll(Type.Date, Type.Timestamp)) {
    return { ...reading, type: timeType(filled.reduce((traits, { survey }) => traits | survey.traits, 0)) };
  }
  const fitsDouble = ({ survey, mark }: Reading): boolean =>
    (survey.ways & (mark === ',' ? Way.CommaDouble : Way.PointDouble)) !== 0;
  if (areAll(Type.Int, Type.Float) && filled.every(fitsDouble)) return { ...reading, type: new Float64() };
  // A type that was asked for can't give way to text. Joining the files then names the two that differ.
  return reading.survey.wanted ? reading : { ...reading, type: new Utf8() };
}

function markShownBy({ ways }: ColumnSurvey): DecimalMark | undefined {
  if (ways & Way.Address) return undefined;
  if (ways & POINT) return ways & COMMA ? undefined : '.';
  return ways & COMMA ? ',' : undefined;
}

function orderShownBy({ ways }: ColumnSurvey): DateOrder | undefined {
  if ((ways & DATE) === Way.DayFirst) return 'dmy';
  return (ways & DATE) === Way.MonthFirst ? 'mdy' : undefined;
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
export function lateError(extent: Extent, { text, place }: Example, what: string, cure?: string): FileError {
  const hint = cure ?? 'Read from a file and write to a file, so that all of it is surveyed';
  return new (extent === 'start' ? LateValueError : FileError)(`${place}: ${quote(text)} doesn't fit ${what}. ${hint}`);
}

/** The same in the column `name`, where reading it `as` another type may help. */
export function lateColumnError(extent: Extent, cell: Example, name: string, type: DataType, as?: TextType): FileError {
  const cure = as && `Pass --type ${quote(`${name}=${as}`)}`;
  return lateError(extent, cell, `column ${quote(name)}, which the rows before it made ${type}`, cure);
}
