import type { ValueType } from '../../abi/types.js';
import { TEXT_TYPES, type TextType } from '../base/formats.js';
import { MEGABYTE } from '../base/limits.js';
import type { ReadOptions, ReadRequest } from '../base/request.js';
import type { Source } from '../base/source.js';
import { codecs } from '../primitives/index.js';
import {
  formOf,
  HAS_DAY,
  HAS_NANOSECONDS,
  HAS_POINT,
  HAS_TIME,
  HAS_ZONE,
  IS_FAR,
  IS_WHOLE,
  MAY_BE_THOUSANDS,
  NANOSECOND_RANGE_SECONDS,
} from '../primitives/loops/cells.js';
import { isMissing, type TextCells, textAt } from './cells.js';
import { type DateOrder, type Moment, spelledMoment } from './dates.js';
import { keepsDigits } from './digits.js';
import { asBoolean, asDouble, asInt64, type DecimalMark, respellNumber } from './numbers.js';

/** The formats that a cell may be in, as bits. A column's are those that all of its cells have. */
export const Candidate = {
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
  /** Two candidates give two values. */
  Ambiguous: 256,
  /** A double would lose digits, and nothing asked for one. */
  Rounded: 512,
  Time: 1024,
  Zone: 2048,
  Nanoseconds: 4096,
  FarFromEpoch: 8192,
} as const;

export const POINT = Candidate.PointInteger | Candidate.PointDouble;
export const COMMA = Candidate.CommaInteger | Candidate.CommaDouble;
export const DATE = Candidate.DayFirst | Candidate.MonthFirst;
const ANY = POINT | COMMA | DATE | Candidate.Boolean | Candidate.Address;

const CANDIDATES: Readonly<Record<TextType, number>> = {
  string: 0,
  // A number parameter reads a date as epoch milliseconds.
  number: Candidate.PointDouble | Candidate.CommaDouble | DATE,
  bigint: Candidate.PointInteger | Candidate.CommaInteger,
  boolean: Candidate.Boolean,
  date: DATE,
};

export interface Example {
  readonly text: string;
  readonly place: string;
}

/** The cells of a column that have the same candidates and traits. */
interface Tally {
  count: number;
  readonly first: Example;
}

/** Gathers what the cells of one column say about its type. */
export class ColumnSurvey {
  /** The type that the column must have. Cells of another are then errors, and don't make it text. */
  readonly wanted: TextType | undefined;
  candidates: number;
  traits = 0;
  hasValues = false;
  firstAmbiguous?: Example;
  firstMisfit?: Example;
  private readonly allowed: number;
  /** By candidates and traits, in order of first appearance. Kept only where a type is wanted. */
  private readonly tallies = new Map<number, Tally>();

  constructor(
    readonly name: string,
    readonly expected: ValueType | undefined,
    private readonly options: ReadOptions,
    readonly delimiter: string,
  ) {
    this.wanted = TEXT_TYPES.find((type) => type === expected?.kind);
    let candidates = this.wanted ? CANDIDATES[this.wanted] : ANY;
    if (options.decimal) candidates &= options.decimal === '.' ? ~COMMA : ~POINT;
    this.candidates = this.allowed = candidates;
  }

  /** Whether more cells could only contradict the type, and not decide it. */
  get isSettled(): boolean {
    return this.candidates === 0 || (this.hasValues && !this.isAmbiguous && !(this.candidates & Candidate.Address));
  }

  /** Whether the cells so far fit two candidates that give other values. */
  get isAmbiguous(): boolean {
    const { candidates, firstAmbiguous } = this;
    if (!firstAmbiguous) return false;
    // Between commas, a column of `1.234` that is only carried along is not worth a longer survey.
    const isUsual = this.delimiter === ',' && !this.wanted && !firstAmbiguous.text.includes(',');
    return ((candidates & POINT) !== 0 && (candidates & COMMA) !== 0 && !isUsual) || (candidates & DATE) === DATE;
  }

  observe(cells: TextCells): void {
    if (this.candidates === 0) return;
    for (const [row, count] of this.representatives(cells)) {
      if (this.candidates === 0) break;
      const found = this.classify(cells, row);
      if (found === undefined) continue;
      if (this.wanted) {
        const tally = this.tallies.get(found);
        if (tally) tally.count += count;
        else this.tallies.set(found, { count, first: example(cells, row) });
        continue;
      }
      this.hasValues = true;
      this.candidates &= found;
      this.traits |= found;
      if (found & Trait.Ambiguous) this.firstAmbiguous ??= example(cells, row);
    }
    if (this.tallies.size > 0) this.followMajority();
  }

  /** Rows, in order, each with how many cells it stands for: all those of its plain form, if that tells their type. */
  private *representatives(cells: TextCells): Generator<[row: number, count: number]> {
    const { count, bytes, starts, ends, firsts, column } = cells;
    const [counts, rows] = [FORM_COUNTS.fill(0), new Int32Array(count)];
    const mayRound = Number(this.wanted !== undefined);
    const goesByForm = !this.options.nulls?.length && (this.allowed & (POINT | COMMA)) !== 0;
    if (!goesByForm) for (let row = 0; row < count; row++) yield [row, 1];
    else
      for (const row of rows.subarray(
        0,
        codecs.countForms(count, bytes, starts, ends, firsts, column, mayRound, MOMENT, counts, rows),
      )) {
        const form = this.formAt(cells, row);
        yield [row, form === 0 ? 1 : counts[form]];
      }
  }

  private formAt({ bytes, starts, ends, firsts, column }: TextCells, row: number): number {
    const cell = firsts[row] + column;
    return formOf(bytes, starts[cell], ends[cell], Number(this.wanted !== undefined), MOMENT);
  }

  /** The candidate that fits the most cells wins, so that one stray cell at the top doesn't make misfits of the rest. */
  private followMajority(): void {
    const tallies = [...this.tallies];
    const fitting = (candidate: number): [number, Tally][] => tallies.filter(([found]) => found & candidate);
    const size = (group: [number, Tally][]): number => group.reduce((sum, [, { count }]) => sum + count, 0);
    const [best] = Object.values(Candidate)
      .map(fitting)
      .sort((a, b) => size(b) - size(a) || tallies.indexOf(a[0]) - tallies.indexOf(b[0]));
    this.hasValues = best.length > 0;
    this.candidates = best.reduce((candidates, [found]) => candidates & found, this.allowed);
    this.traits = best.reduce((traits, [found]) => traits | found, 0);
    this.firstAmbiguous = best.find(([found]) => found & Trait.Ambiguous)?.[1].first;
    this.firstMisfit = tallies.find((tally) => !best.includes(tally))?.[1].first;
  }

  /** The candidates and traits of a cell; undefined if it is missing. */
  classify(cells: TextCells, row: number): number | undefined {
    const { allowed, options } = this;
    const form = options.nulls?.length ? 0 : this.formAt(cells, row);
    if (form & HAS_DAY || (form !== 0 && allowed & (POINT | COMMA))) return formCandidates(form) & (allowed | ~ANY);
    const text = textAt(cells, row).trim();
    return isMissing(text, options.nulls)
      ? undefined
      : spelledCandidates(text, this.wanted, options.dateOrder) & (allowed | ~ANY);
  }
}

function example(cells: TextCells, row: number): Example {
  return { text: textAt(cells, row), place: cells.where(row) };
}

const [MOMENT, FORM_COUNTS] = [new Int32Array(3), new Int32Array(256)];

function formCandidates(form: number): number {
  const has = (bit: number, candidates: number): number => (form & bit ? candidates : 0);
  if (form & HAS_DAY)
    return (
      DATE |
      has(HAS_TIME, Trait.Time) |
      has(HAS_ZONE, Trait.Zone) |
      has(HAS_NANOSECONDS, Trait.Nanoseconds) |
      has(IS_FAR, Trait.FarFromEpoch)
    );
  if (form === IS_WHOLE) return POINT | COMMA;
  const [own, other] = form & HAS_POINT ? [Candidate.PointDouble, COMMA] : [Candidate.CommaDouble, POINT];
  return own | has(MAY_BE_THOUSANDS, other | Trait.Ambiguous);
}

/** Only those that pass for a number, with three digits after each point. */
const ADDRESS = /^(?:1?\d?\d|2[0-4]\d|25[0-5])(?:\.(?:1\d\d|2[0-4]\d|25[0-5])){3}$/;

export function spelledCandidates(text: string, wanted: TextType | undefined, dotted?: DateOrder): number {
  if (asBoolean(text, wanted === 'boolean') !== undefined) return Candidate.Boolean;
  const spell = (mark: DecimalMark): string | undefined =>
    wanted === 'date' ? undefined : respellNumber(text, mark, wanted !== undefined);
  const [point, comma] = [spell('.'), spell(',')];
  const spelled = point ?? comma;
  if (spelled) {
    const ambiguous = point && comma && point !== comma ? Trait.Ambiguous : 0;
    return (
      numberCandidates(point, Candidate.PointInteger, Candidate.PointDouble) |
      numberCandidates(comma, Candidate.CommaInteger, Candidate.CommaDouble) |
      (ADDRESS.test(text) ? Candidate.Address : 0) |
      (wanted || keepsDigits(spelled, Number(spelled)) ? 0 : Trait.Rounded) |
      ambiguous
    );
  }
  const dayFirst = spelledMoment(text, 'dmy', wanted === 'date', dotted);
  const monthFirst = spelledMoment(text, 'mdy', wanted === 'date', dotted);
  const ambiguous = dayFirst && monthFirst && dayFirst.seconds !== monthFirst.seconds ? Trait.Ambiguous : 0;
  return (
    (momentCandidates(dayFirst) & ~Candidate.MonthFirst) |
    (momentCandidates(monthFirst) & ~Candidate.DayFirst) |
    ambiguous
  );
}

function numberCandidates(spelled: string | undefined, integer: number, double: number): number {
  if (spelled === undefined) return 0;
  return (asInt64(spelled) === undefined ? 0 : integer) | (asDouble(spelled) === undefined ? 0 : double);
}

function momentCandidates(moment: Moment | undefined): number {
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
export type Coverage = 'whole' | 'start' | 'pipe';

/** A survey takes text in pieces of this size, so that it can stop early. */
const STEP_BYTES = 1 << 17;

export async function* inSteps(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    // What is left of a long record is looked through again with each piece.
    const step = chunk.subarray(0, STEP_BYTES).includes('\n') ? STEP_BYTES : chunk.length;
    for (let at = 0; at < chunk.length; at += step) yield chunk.subarray(at, at + step);
  }
}

const DEFAULT_SURVEY_BYTES = 256 * MEGABYTE;
/** What is surveyed of a pipe has to be kept in memory. */
const PIPE_SURVEY_BYTES = 16 * MEGABYTE;

/** Runs a survey, whose `steps` each give the number of bytes they looked at, for as long as is needed. */
export async function runSurvey(
  steps: AsyncIterable<number>,
  isSettled: () => boolean,
  sources: readonly Source[],
  request: ReadRequest,
): Promise<Coverage> {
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
