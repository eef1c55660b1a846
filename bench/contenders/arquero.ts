/** Arquero's own table expressions and operators, which it compiles to JavaScript. */
import * as aq from 'arquero';
import { columnOf } from '../arrow.js';
import type { Job } from '../cases.js';
import { digestOf } from '../digest.js';
import * as udfs from '../workloads.udf.js';
import type { Contender, Runner } from './contender.js';

type Run = (input: aq.ColumnTable, frame: number) => aq.ColumnTable;

const present = (values: (number | null)[]): number[] => values.filter((value) => value !== null);

// Arquero has no operator for these two.
aq.addFunction('ema', (values: (number | null)[]) => udfs.ema(present(values)));
aq.addFunction('limits', (values: (number | null)[]) => {
  const sorted = Float64Array.from(present(values)).sort();
  return [0.05, 0.95].map((share) => sorted[Math.ceil(share * sorted.length) - 1]);
});

const unlessNull = (body: string): string => `d => { if (d.x === null) return null; ${body} }`;
const FEE = `const size = op.abs(d.x);
  const fee = size < 100 ? size * 0.03 : size < 1000 ? 3 + (size - 100) * 0.02 : size < 5000 ? 21 + (size - 1000) * 0.01 : 61;`;

const perRow =
  (out: string): Run =>
  (input) =>
    input.derive({ out }, { drop: true });

const perGroup =
  (out: string): Run =>
  (input) =>
    input.groupby('key').rollup({ out });

const rolling =
  (out: string): Run =>
  (input, frame) =>
    input.groupby('key').derive({ out: aq.rolling(out, [1 - frame, 0]) });

const JOBS: Record<Job, Run> = {
  'plus-one': perRow(unlessNull('return d.x + 1;')),
  'robust-score': perRow(unlessNull('return (d.x - d.y) / op.greatest(d.z, 1);')),
  fee: perRow(unlessNull(`${FEE} return fee;`)),
  'risk-band': perRow(`d => {
    const size = op.abs(d.x);
    return d.x === null ? 'Unknown' : size >= 10000 ? 'Very High' : size >= 5000 ? 'High' : size >= 1000 ? 'Medium' : 'Low';
  }`),
  'delay-band': perRow(`d => d.x <= 0 ? 'early' : d.x < 15 ? 'on time' : d.x < 60 ? 'late' : 'very late'`),
  'normal-cdf': perRow(
    unlessNull(`const t = 1 / (1 + 0.2316419 * op.abs(d.x));
      const series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
      const tail = 0.3989422804014327 * op.exp(-0.5 * d.x * d.x) * series;
      return d.x < 0 ? tail : 1 - tail;`),
  ),
  haversine: perRow(
    unlessNull(`const north = op.sin(op.radians(d.z - d.x) / 2);
      const east = op.sin(op.radians(d.w - d.y) / 2);
      const a = north * north + op.cos(op.radians(d.x)) * op.cos(op.radians(d.z)) * east * east;
      return 12742 * op.asin(op.sqrt(a));`),
  ),
  domain: perRow(`d => op.slice(d.x, op.indexof(d.x, '@') + 1)`),
  'domain-regex': perRow(String.raw`d => op.match(d.x, /@([a-z0-9]+)\./, 1)`),
  category: perRow(`d => op.replace(op.upper(op.trim(d.x)), / /g, '_')`),
  pipeline: (input) =>
    input
      .derive({ local: unlessNull(`${FEE} return (d.x - fee) * d.y;`) })
      .filter('d => op.abs(d.local) > 50')
      .groupby('key')
      .rollup({ out: 'd => op.sum(op.least(op.greatest((d.local - 100) / 250, -5), 5))' }),
  'weighted-mean': perGroup('d => op.sum(d.x * d.y) / op.sum(d.x === null ? 0 : d.y)'),
  cosine: perGroup('d => op.sum(d.x * d.y) / op.sqrt(op.sum(d.x * d.x) * op.sum(d.x === null ? 0 : d.y * d.y))'),
  median: perGroup('d => op.median(d.x)'),
  'subtract-mean': (input) => input.groupby('key').derive({ out: 'd => d.x === null ? null : d.x - op.mean(d.x)' }),
  winsorize: (input) =>
    input
      .lookup(input.groupby('key').rollup({ limits: 'd => op.limits(op.array_agg(d.x))' }), 'key', 'limits')
      .derive({ out: unlessNull('return op.least(op.greatest(d.x, d.limits[0]), d.limits[1]);') }),
  'rolling-mean': rolling('d => op.mean(d.x)'),
  'rolling-max': rolling('d => op.max(d.x)'),
  'rolling-median': rolling('d => op.median(d.x)'),
  ema: rolling('d => op.ema(op.array_agg(d.x))'),
};

export const arquero: Contender = ({ job, frame = Infinity }, input): Runner<aq.ColumnTable> => {
  const columns = input.schema.fields.map(({ name }) => {
    const column = columnOf(input, name);
    return [name, column.nullCount > 0 ? [...column] : column.memoize().toArray()];
  });
  const table = aq.table(Object.fromEntries(columns));
  return { run: () => JOBS[job](table, frame), digest: (result) => digestOf(result.array('out')) };
};
