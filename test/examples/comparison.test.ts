/** The comparison that the fixtures rely on must itself be able to fail. */
import { expect, test } from 'vitest';
import { compareUdf } from '../../src/verify/index.js';
import { buildFixtures, FIXTURES } from '../support/fixtures.js';

const { modules } = await buildFixtures([`${FIXTURES}/groups.udf.ts`, `${FIXTURES}/pitfalls/javascript.udf.ts`]);
const [{ weightedMean, winsorize, winsorizeRows }, { negated }] = modules;

const usesThatDiffer = (compiled, plain) => [
  ...new Set(compareUdf(compiled, { plain }).differences.map(({ use }) => use)),
];

test('it tells -0 from 0', () => {
  const { differences } = compareUdf(negated, { plain: (x) => 0 - x });
  expect(differences[0]).toMatchObject({ args: [0], expected: { value: 0 }, actual: { value: -0 } });
});

test('it tells a throw from a value', () => {
  const plain = (x) => {
    if (Number.isNaN(x)) throw new Error('no');
    return -x;
  };
  expect(compareUdf(negated, { plain, count: 1000 }).differences[0]).toMatchObject({
    expected: { thrown: 'Error: no' },
    actual: { value: NaN },
  });
});

test('it notices another order of additions, in every use of an aggregate', () => {
  const uses = usesThatDiffer(weightedMean, (v, w) => weightedMean(v.toReversed(), w.toReversed()));
  expect(uses).toEqual(expect.arrayContaining(['scalar', 'aggregate', 'partition', 'frames of rows -2 to 0']));
});

test('it notices rows out of place in a transform and a table', () => {
  expect(usesThatDiffer(winsorize, (v) => winsorize(v).reverse())).toContain('transform');
  expect(usesThatDiffer(winsorizeRows, (rows) => winsorizeRows(rows).reverse())).toEqual(
    expect.arrayContaining(['table per group', 'table per batch']),
  );
});
