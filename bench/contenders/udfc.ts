import type { Table } from 'apache-arrow';
import { type Call, call, lit, type Query, query } from 'udfc';
import { arrowRunner, type Contender, type Task, type Udfs } from './contender.js';

export function udfc(udfs: Udfs, threads: number): Contender {
  return (task, input) =>
    arrowRunner(() => {
      const plan = planOf(udfs, task, input);
      return threads === 1 ? plan.collect() : plan.collectAsync({ threads });
    });
}

function planOf(udfs: Udfs, { job, frame = Infinity }: Task, input: Table): Query {
  const perRow = (out: Call): Query => query(input).withColumn('out', out).select('out');
  const perGroup = (out: Call): Query => query(input).groupBy('key').agg({ out });
  const transformed = (out: Call): Query => perRow(out.transform({ partitionBy: ['key'] }));
  const rolling = (out: Call): Query => perRow(out.over({ partitionBy: ['key'], rows: [1 - frame, 0] }));
  switch (job) {
    case 'plus-one':
      return perRow(call(udfs.plusOne, 'x'));
    case 'robust-score':
      return perRow(call(udfs.robustScore, 'x', 'y', 'z'));
    case 'fee':
      return perRow(call(udfs.fee, 'x'));
    case 'risk-band':
      return perRow(call(udfs.riskBand, 'x'));
    case 'delay-band':
      return perRow(call(udfs.delayBand, 'x'));
    case 'normal-cdf':
      return perRow(call(udfs.normalCdf, 'x'));
    case 'haversine':
      return perRow(call(udfs.haversine, 'x', 'y', 'z', 'w'));
    case 'domain':
      return perRow(call(udfs.domain, 'x'));
    case 'domain-regex':
      return perRow(call(udfs.domainRegex, 'x'));
    case 'category':
      return perRow(call(udfs.category, 'x'));
    case 'pipeline':
      return query(input)
        .withColumn('fee', call(udfs.fee, 'x'))
        .withColumn('net', call(udfs.net, 'x', 'fee'))
        .withColumn('local', call(udfs.converted, 'net', 'y'))
        .withColumn('score', call(udfs.robustScore, 'local', lit(100), lit(250)))
        .withColumn('clamped', call(udfs.clamped, 'score'))
        .filter(call(udfs.isMaterial, 'local'))
        .groupBy('key')
        .agg({ out: call(udfs.sum, 'clamped') });
    case 'weighted-mean':
      return perGroup(call(udfs.weightedMean, 'x', 'y'));
    case 'cosine':
      return perGroup(call(udfs.cosine, 'x', 'y'));
    case 'median':
      return perGroup(call(udfs.median, 'x'));
    case 'subtract-mean':
      return transformed(call(udfs.subtractMean, 'x'));
    case 'winsorize':
      return transformed(call(udfs.winsorize, 'x'));
    case 'rolling-mean':
      return rolling(call(udfs.mean, 'x'));
    case 'rolling-max':
      return rolling(call(udfs.max, 'x'));
    case 'rolling-median':
      return rolling(call(udfs.median, 'x'));
    case 'ema':
      return rolling(call(udfs.ema, 'x'));
  }
}
