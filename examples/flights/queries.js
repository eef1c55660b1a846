import { fileURLToPath } from 'node:url';
import { call, query } from 'udfc';

export const UDF_FILE = fileURLToPath(new URL('flights.udf.ts', import.meta.url));
export const FLIGHTS_FILE = fileURLToPath(
  new URL('../../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url),
);

/**
 * @param {import('apache-arrow').Table} flights
 * @param {typeof import('./flights.udf.js')} udfs
 */
export function queriesOf(flights, { delayBand, lateShare, median, delayRate }) {
  const lastHundred = { partitionBy: ['origin'], orderBy: ['date'], rows: /** @type {const} */ ([-99, 0]) };
  return {
    'A band for each flight': query(flights).withColumn('band', call(delayBand, 'delay', 'distance')),
    'Delays at each airport': query(flights)
      .groupBy('origin')
      .agg({ lateShare: call(lateShare, 'delay'), medianDelay: call(median, 'delay') }),
    "The delay rate over each airport's last 100 flights": query(flights).withColumn(
      'delayRate',
      call(delayRate, 'delay', 'distance').over(lastHundred),
    ),
  };
}
