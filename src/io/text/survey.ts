import type { ValueType } from '../../abi/types.js';
import { TEXT_TYPES, type TextType } from '../base/formats.js';
import { MEGABYTE } from '../base/limits.js';
import type { ReadOptions, ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { isMissing, type TextCells, textAt } from './cells.js';
import { type DateOrder, isoMoment, type Moment, spelledMoment } from './dates.js';
import { keepsDigits } from './digits.js';
import { asBoolean, asDouble, asInt64, type DecimalMark, plainNumber, respellNumber } from './numbers.js';

/** The ways to read a cell, as bits. A column can be read in the ways that all of its cells can. */
export const Way = {
  PointInteger: 1,
  PointDouble: 2,
  CommaInteger: 4,
  CommaDouble: 8,
  DayFirst: 16,
  MonthFirst: 32,
  Boolean: 64,
  /** `192.168.100.200`, which is also a number with points between its thousands. */
  Address: 128,
} as const;

/** Bits that a column has if any of its cells does. */
export const Trait = {
  /** Two ways give two values. */
  Ambiguous: 256,
  /** A double would lose digits, and nothing asked for one. */
  Rounded: 512,
  Time: 1024,
  Zone: 2048,
  Nanoseconds: 4096,
  FarFromEpoch: 8192,
} as const;

export const POINT = Way.PointInteger | Way.PointDouble;
export const COMMA = Way.CommaInteger | Way.CommaDouble;
export const DATE = Way.DayFirst | Way.MonthFirst;
const ANY = POINT | COMMA | DATE | Way.Boolean | Way.Address;

const WAYS_TO_READ: Readonly<Record<TextType, number>> = {
  string: 0,
  // A number parameter reads a date as epoch milliseconds.
  number: Way.PointDouble | Way.CommaDouble | DATE,
  bigint: Way.PointInteger | Way.CommaInteger,
  boolean: Way.Boolean,
  date: DATE,
};

export interface Example {
  readonly text: string;
  readonly place: string;
}

/** The cells of a column that have the same ways and traits. */
interface Tally {
  count: number;
  readonly first: Example;
}

/** Gathers what the cells of one column say about its type. */
export class ColumnSurvey {
  /** The type that the column must have. Cells of another are then errors, and don't make it text. */
  readonly wanted: TextType | undefined;
  ways: number;
  traits = 0;
  hasValues = false;
  firstAmbiguous?: Example;
  firstMisfit?: Example;
  private readonly allowed: number;
  /** By ways and traits, in order of first appearance. Kept only where a type is wanted. */
  private readonly tallies = new Map<number, Tally>();

  constructor(
    readonly name: string,
    readonly expected: ValueType | undefined,
    private readonly options: ReadOptions,
    readonly delimiter: string,
  ) {
    this.wanted = TEXT_TYPES.find((type) => type === expected?.kind);
    let ways = this.wanted ? WAYS_TO_READ[this.wanted] : ANY;
    if (options.decimal) ways &= options.decimal === '.' ? ~COMMA : ~POINT;
    this.ways = this.allowed = ways;
  }

  /** Whether more cells could only contradict the type, and not decide it. */
  get isSettled(): boolean {
    return this.ways === 0 || (this.hasValues && !this.isTorn && !(this.ways & Way.Address));
  }

  /** Whether the cells so far can be read in two ways that give other values. */
  get isTorn(): boolean {
    const { ways, firstAmbiguous } = this;
    if (!firstAmbiguous) return false;
    // Between commas, a column of `1.234` that is only carried along is not worth a longer survey.
    const isUsual = this.delimiter === ',' && !this.wanted && !firstAmbiguous.text.includes(',');
    return ((ways & POINT) !== 0 && (ways & COMMA) !== 0 && !isUsual) || (ways & DATE) === DATE;
  }

  observe(cells: TextCells): void {
    for (let row = 0; row < cells.count && this.ways !== 0; row++) {
      const found = this.classify(cells, row);
      if (found === undefined) continue;
      if (this.wanted) {
        const tally = this.tallies.get(found);
        if (tally) tally.count++;
        else this.tallies.set(found, { count: 1, first: example(cells, row) });
        continue;
      }
      this.hasValues = true;
      this.ways &= found;
      this.traits |= found;
      if (found & Trait.Ambiguous) this.firstAmbiguous ??= example(cells, row);
    }
    if (this.tallies.size > 0) this.followMajority();
  }

  /** The way that fits the most cells wins, so that one stray cell at the top doesn't make misfits of the rest. */
  private followMajority(): void {
    const tallies = [...this.tallies];
    const fitting = (way: number): [number, Tally][] => tallies.filter(([found]) => found & way);
    const size = (group: [number, Tally][]): number => group.reduce((sum, [, { count }]) => sum + count, 0);
    const [best] = Object.values(Way)
      .map(fitting)
      .sort((a, b) => size(b) - size(a) || tallies.indexOf(a[0]) - tallies.indexOf(b[0]));
    this.hasValues = best.length > 0;
    this.ways = best.reduce((ways, [found]) => ways & found, this.allowed);
    this.traits = best.reduce((traits, [found]) => traits | found, 0);
    this.firstAmbiguous = best.find(([found]) => found & Trait.Ambiguous)?.[1].first;
    this.firstMisfit = tallies.find((tally) => !best.includes(tally))?.[1].first;
  }

  /** The ways and traits of a cell; undefined if it is missing. */
  classify(cells: TextCells, row: number): number | undefined {
    const { bytes, starts, ends, firsts, column } = cells;
    const start = starts[firsts[row] + column];
    const end = ends[firsts[row] + column];
    if (start === end) return undefined;
    const { allowed, options } = this;
    if (!options.nulls?.length) {
      const found =
        momentWays(isoMoment(bytes, start, end)) ||
        (allowed & (POINT | COMMA) && plainWays(bytes, start, end, this.wanted !== undefined));
      if (found) return found & (allowed | ~ANY);
    }
    const text = textAt(cells, row).trim();
    return isMissing(text, options.nulls)
      ? undefined
      : spelledWays(text, this.wanted, options.dateOrder) & (allowed | ~ANY);
  }
}

function example(cells: TextCells, row: number): Example {
  return { text: textAt(cells, row), place: cells.where(row) };
}

const [POINT_BYTE, COMMA_BYTE, MINUS_BYTE, ZERO_BYTE] = Buffer.from('.,-0');

function plainWays(bytes: Buffer, start: number, end: number, mayRound: boolean): number {
  let markAt = end - 1;
  while (markAt >= start && bytes[markAt] !== POINT_BYTE && bytes[markAt] !== COMMA_BYTE) markAt--;
  if (Number.isNaN(plainNumber(bytes, start, end, markAt < start ? POINT_BYTE : bytes[markAt], mayRound))) return 0;
  if (markAt < start) return POINT | COMMA;
  const first = bytes[start] === MINUS_BYTE ? start + 1 : start;
  const mayBeThousands = end - markAt === 4 && markAt - first <= 3 && bytes[first] !== ZERO_BYTE;
  if (bytes[markAt] === POINT_BYTE) return mayBeThousands ? Way.PointDouble | COMMA | Trait.Ambiguous : Way.PointDouble;
  return mayBeThousands ? Way.CommaDouble | POINT | Trait.Ambiguous : Way.CommaDouble;
}

/** Only those that pass for a number, with three digits after each point. */
const ADDRESS = /^(?:1?\d?\d|2[0-4]\d|25[0-5])(?:\.(?:1\d\d|2[0-4]\d|25[0-5])){3}$/;

export function spelledWays(text: string, wanted: TextType | undefined, dotted?: DateOrder): number {
  if (asBoolean(text, wanted === 'boolean') !== undefined) return Way.Boolean;
  const spell = (mark: DecimalMark): string | undefined =>
    wanted === 'date' ? undefined : respellNumber(text, mark, wanted !== undefined);
  const [point, comma] = [spell('.'), spell(',')];
  const spelled = point ?? comma;
  if (spelled) {
    const ambiguous = point && comma && point !== comma ? Trait.Ambiguous : 0;
    return (
      numberWays(point, Way.PointInteger, Way.PointDouble) |
      numberWays(comma, Way.CommaInteger, Way.CommaDouble) |
      (ADDRESS.test(text) ? Way.Address : 0) |
      (wanted || keepsDigits(spelled, Number(spelled)) ? 0 : Trait.Rounded) |
      ambiguous
    );
  }
  const dayFirst = spelledMoment(text, 'dmy', wanted === 'date', dotted);
  const monthFirst = spelledMoment(text, 'mdy', wanted === 'date', dotted);
  const ambiguous = dayFirst && monthFirst && dayFirst.seconds !== monthFirst.seconds ? Trait.Ambiguous : 0;
  return (momentWays(dayFirst) & ~Way.MonthFirst) | (momentWays(monthFirst) & ~Way.DayFirst) | ambiguous;
}

function numberWays(spelled: string | undefined, integer: number, double: number): number {
  if (spelled === undefined) return 0;
  return (asInt64(spelled) === undefined ? 0 : integer) | (asDouble(spelled) === undefined ? 0 : double);
}

/** How far 64 bits of nanoseconds reach. */
const NANOSECOND_RANGE_SECONDS = 9.2e9;

function momentWays(moment: Moment | undefined): number {
  if (!moment) return 0;
  return (
    DATE |
    (moment.hasTime ? Trait.Time : 0) |
    (moment.hasZone ? Trait.Zone : 0) |
    (moment.nanoseconds % 1000 ? Trait.Nanoseconds : 0) |
    (Math.abs(moment.seconds) > NANOSECOND_RANGE_SECONDS ? Trait.FarFromEpoch : 0)
  );
}

/** How much of the input was surveyed: all, the start of files that could be surveyed again, or the start of a pipe. */
export type Extent = 'whole' | 'start' | 'pipe';

const DEFAULT_SURVEY_BYTES = 256 * MEGABYTE;
/** What is surveyed of a pipe has to be kept in memory. */
const PIPE_SURVEY_BYTES = 16 * MEGABYTE;

/** Runs a survey, whose `steps` each give the number of bytes they looked at, for as long as is needed. */
export async function runSurvey(
  steps: AsyncIterable<number>,
  isSettled: () => boolean,
  sources: readonly Source[],
  request: ReadRequest,
): Promise<Extent> {
  const isPipe = sources.some((source) => source.size === undefined);
  const enough = isPipe ? PIPE_SURVEY_BYTES : (request.surveyBytes ?? DEFAULT_SURVEY_BYTES);
  let seen = 0;
  for await (const bytes of steps) {
    seen += bytes;
    if (seen > enough && isPipe) return 'pipe';
    if (seen > enough && isSettled()) return 'start';
  }
  return 'whole';
}
