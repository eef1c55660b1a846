/** A trial is one query and what it must give. */
import { isDeepStrictEqual } from 'node:util';
import type { Table, Vector } from 'apache-arrow';
import type { Backend, CompiledUdf } from '../abi/format.js';
import type { ValueType } from '../abi/types.js';
import type { query, UdfError } from '../runtime/index.js';
import { cellsOf } from './columns.js';
import { argumentOf, describeThrown, isRefused, type Outcome, outcomeOf, type PlainFunction } from './oracle.js';
import type { Sampler } from './samples.js';
import type { Strategy, Variant } from './strategies.js';

/** One array of arguments for each call. */
export type Rows = readonly (readonly unknown[])[];

/** The function under test. */
export interface Subject {
  readonly plain: PlainFunction;
  readonly udf: CompiledUdf;
  /** One per argument. */
  readonly types: readonly ValueType[];
  /** The arguments to use, if they aren't to be generated. */
  readonly rows?: Rows;
  /** Whether to leave out the variations within each use. */
  readonly brief: boolean;
  /** Makes an input once. It may depend on `types` and `rows`, but not on the function. */
  input<T>(name: string, make: (sampler: Sampler) => T): T;
}

/** One call of the plain function, and the place in the result that it fills. */
export interface Expectation {
  readonly args: readonly unknown[];
  readonly outcome: Outcome;
  /** Whether an error from the run is the one for this call. */
  owns(error: UdfError): boolean;
}

export const RESULT = '$result';

export interface Trial {
  readonly use: string;
  readonly expectations: readonly Expectation[];
  plan(compiled: PlainFunction): Pick<ReturnType<typeof query>, 'collect'>;
  /** One value for each expectation. By default, the cells of the column `RESULT`. */
  read?(result: Table): unknown[];
}

export interface Difference {
  readonly use: string;
  readonly strategy?: Strategy;
  readonly native?: boolean;
  /** Empty if the query as a whole went wrong. */
  readonly args: readonly unknown[];
  readonly expected: Outcome;
  readonly actual: Outcome;
}

export interface Run {
  readonly use: string;
  readonly backend?: Backend;
  readonly strategy?: Strategy;
  readonly native?: boolean;
  readonly rows: number;
  readonly replayed: number;
  /** How many of the plain calls gave something other than null or an error. */
  readonly values: number;
}

/** The plain call, unless a null that a parameter doesn't take makes the result null. */
export function expectedOutcome({ plain, types, udf }: Subject, args: readonly unknown[]): Outcome {
  if (types.some((type, at) => isRefused(args[at], type))) return { value: null };
  return outcomeOf(() => plain(...types.map((type, at) => argumentOf(args[at], type))), udf.returns);
}

export function resultCells(result: Table): unknown[] {
  return cellsOf(result.getChild(RESULT) as Vector);
}

export function runTrial(trial: Trial, variant: Variant): { run: Run; differences: Difference[] } {
  const { use, expectations } = trial;
  const values = expectations.filter(({ outcome }) => 'value' in outcome && outcome.value !== null).length;
  const errors: UdfError[] = [];
  let run: Run = { use, rows: 0, replayed: 0, values };
  let cells: unknown[];
  try {
    const result = trial.plan(variant.fn).collect({
      onError: (error) => void errors.push(error),
      onStats: ([{ backend, native, rows, replayed }]) => {
        const strategy = variant.takeStrategy(backend, use.startsWith('scalar'));
        run = { use, backend, native, strategy, rows, replayed, values };
      },
    });
    cells = (trial.read ?? resultCells)(result);
    if (cells.length !== expectations.length) throw new Error(`there are ${cells.length} results`);
  } catch (error) {
    const expected = { value: `${expectations.length} results` };
    return { run, differences: [{ use, args: [], expected, actual: { thrown: describeThrown(error) } }] };
  }
  const differences = expectations.flatMap(({ args, outcome: expected, owns }, index) => {
    const value = cells[index];
    if (errors.length === 0 && 'value' in expected && Object.is(value, expected.value)) return [];
    const error = errors.find(owns);
    const actual = error && isBlank(value) ? { thrown: describeThrown(error.cause) } : { value };
    const agrees = 'unfit' in expected ? 'thrown' in actual : isDeepStrictEqual(actual, expected);
    return agrees ? [] : [{ use, strategy: run.strategy, ...(run.native && { native: true }), args, expected, actual }];
  });
  return { run, differences };
}

/** What a failed call leaves: a null cell, a group of them, or no rows. */
function isBlank(value: unknown): boolean {
  return value === null || (Array.isArray(value) && value.every((item) => item === null));
}
