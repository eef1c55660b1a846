/** Arquero's own table expressions and operators, which it compiles to JavaScript. */
import * as aq from 'arquero';
import { readColumns, writeColumns } from '../columns.js';
import type { Prepare } from '../peer.js';
import { keysOf, type Udfs } from '../workloads.js';

const EXPRESSIONS: Partial<Record<keyof Udfs, string>> = {
  plusOne: 'd => d.x + 1',
  robustScore: 'd => (d.x - d.y) / op.greatest(d.z, 1)',
  fee: `d => {
    if (d.x === null) return null;
    const size = op.abs(d.x);
    return size < 100 ? size * 0.03 : size < 1000 ? 3 + (size - 100) * 0.02 : size < 5000 ? 21 + (size - 1000) * 0.01 : 61;
  }`,
  riskBand: `d => {
    if (d.x === null) return 'Unknown';
    const size = op.abs(d.x);
    return size >= 10000 ? 'Very High' : size >= 5000 ? 'High' : size >= 1000 ? 'Medium' : 'Low';
  }`,
  normalCdf: `d => {
    const t = 1 / (1 + 0.2316419 * op.abs(d.x));
    const series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
    const tail = 0.3989422804014327 * op.exp(-0.5 * d.x * d.x) * series;
    return d.x < 0 ? tail : 1 - tail;
  }`,
  haversine: `d => {
    const north = op.sin(op.radians(d.z - d.x) / 2);
    const east = op.sin(op.radians(d.w - d.y) / 2);
    const a = north * north + op.cos(op.radians(d.x)) * op.cos(op.radians(d.z)) * east * east;
    return 12742 * op.asin(op.sqrt(a));
  }`,
  domain: `d => op.slice(d.x, op.indexof(d.x, '@') + 1)`,
  domainRegex: String.raw`d => op.match(d.x, /@([a-z0-9]+)\./, 1)`,
  constantCase: `d => op.replace(op.upper(op.trim(d.x)), / /g, '_')`,
  isShop: `d => op.includes(op.lower(d.x), 'shop')`,
  weightedMean: 'd => op.sum(d.x * d.y) / op.sum(d.y)',
  cosine: 'd => op.sum(d.x * d.y) / op.sqrt(op.sum(d.x * d.x) * op.sum(d.y * d.y))',
  subtractMean: 'd => d.x === null ? null : d.x - op.mean(d.x)',
  winsorize: 'd => d.x === null ? null : op.least(op.greatest(d.x, op.quantile(d.x, 0.05)), op.quantile(d.x, 0.95))',
  mean: 'd => op.mean(d.x)',
  max: 'd => op.max(d.x)',
  median: 'd => op.median(d.x)',
};

export const prepare: Prepare = async (task) => {
  const out = EXPRESSIONS[task.udf];
  if (!out) return undefined;
  const input = aq.table(await readColumns(task.input));
  const run = {
    scalar: () => input.derive({ out }),
    aggregate: () => input.groupby('key').rollup({ out }),
    transform: () => input.groupby('key').derive({ out }),
    window: () =>
      input
        .groupby('key')
        .orderby('time')
        .derive({ out: aq.rolling(out, [1 - (task.frame ?? Infinity), 0]) }),
  }[task.use];
  function save(path: string): Promise<void> {
    const result = run();
    return writeColumns(path, Object.fromEntries([...keysOf(task), 'out'].map((name) => [name, result.array(name)])));
  }
  return { run, save };
};
