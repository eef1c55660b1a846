/** Compares a program that has state with a second copy of itself, which is called once for each row, in order. */
import { isDeepStrictEqual } from 'node:util';
import type { Vector } from 'apache-arrow';
import { compiledOf } from '../../src/runtime/api/udf.js';
import { call, query, type UdfError } from '../../src/runtime/index.js';
import { cellsOf, type Shape, tableOf } from '../../src/verify/columns.js';
import type { Difference, PlainFunction, Run } from '../../src/verify/index.js';
import { describeThrown, outcomeOf } from '../../src/verify/oracle.js';

/** What a program's application does, besides running queries. */
export interface Application {
  /** Present if the program is a factory. */
  readonly given?: unknown;
  between(given: unknown): void;
  /** Called for each row by another function of the query. */
  during(given: unknown): void;
}

export interface Copy {
  readonly exported: PlainFunction;
  readonly application: Application;
}

/** Few values, which repeat. */
const CELLS = {
  string: ['a', 'a', 'ba', 'a', 'aa', 'ba', '[1]', 'aa', 'aa', '', 'a', 'b a'],
  number: [1, 1, 2, 1, 0.5, 2, -3, 0.5, 0.5, 0, 1, 7],
};

const STEPS: readonly { use: string; shape: Shape; change?: 'between' | 'during' }[] = [
  { use: 'state on a dictionary', shape: 'dictionary' },
  { use: 'state on slices', shape: 'sliced' },
  { use: 'state changed between runs', shape: 'dictionary', change: 'between' },
  { use: 'state changed by the query', shape: 'whole', change: 'during' },
];

export function compareStateful(copies: readonly [Copy, Copy]): { runs: Run[]; difference?: Difference } {
  const [compiled, plain] = copies.map(({ exported, application }) => ({
    fn: ('given' in application ? exported(application.given) : exported) as PlainFunction,
    change: (when: 'between' | 'during') => application[when](application.given),
  }));
  const { parameters, returns } = compiledOf(compiled.fn);
  const [{ type }] = parameters;
  const cells: unknown[] = CELLS[type.kind];
  const runs: Run[] = [];
  for (const { use, shape, change } of STEPS) {
    let plan = query(tableOf([{ name: 'x', type, cells }], shape));
    if (change === 'between') for (const copy of [compiled, plain]) copy.change(change);
    if (change === 'during') {
      plan = plan.withColumn(
        'other',
        call(() => compiled.change(change) ?? 0, 'x'),
      );
      for (const _ of cells) plain.change(change);
    }
    const expected = cells.map((cell) => outcomeOf(() => plain.fn(cell), returns));
    const errors: UdfError[] = [];
    const result = plan.withColumn('y', call(compiled.fn, 'x')).collect({
      onError: (error) => void errors.push(error),
      onStats: (stats) =>
        runs.push({ use, ...stats.at(-1), values: expected.filter((each) => 'value' in each).length }),
    });
    const actual = cellsOf(result.getChild('y') as Vector).map((value, row) => {
      const error = errors.find((each) => each.row === row);
      return error ? { thrown: describeThrown(error.cause) } : { value };
    });
    const row = actual.findIndex((outcome, at) => !isDeepStrictEqual(outcome, expected[at]));
    if (row < 0) continue;
    return {
      runs,
      difference: { use: `${use}, row ${row}`, args: [cells[row]], expected: expected[row], actual: actual[row] },
    };
  }
  return { runs };
}
