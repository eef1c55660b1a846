/** What part 2 times. An entry is udfc's side of a job; each file in peers/ has its own form under the same name. */
import { flightsAs, GROUPBY, type Input, SHUFFLED_FLIGHTS, TRANSACTIONS } from './inputs.js';

export interface Job {
  readonly name: string;
  readonly group: 'files' | 'db-benchmark';
  /** From the root of the repository. */
  readonly udfs: string;
  readonly input: Input;
  /** The arguments of `udfc run`. */
  readonly steps: readonly string[];
  /** An extension, or none for a folder of partitioned Parquet. */
  readonly output: '.csv' | '.parquet' | '';
  /** The columns that identify a row, if the result may be in any order. */
  readonly keys?: readonly string[];
}

const onFlights = { group: 'files', udfs: 'bench/jobs/flights.udf.ts' } as const;
const addBand = { ...onFlights, steps: ['--with', 'band=delayBand(delay)'] };
const byOrigin = { ...onFlights, steps: ['--group-by', 'origin', '--agg', 'late=lateShare(delay)'], keys: ['origin'] };

const question = (name: string, groupBy: string, aggregates: string): Job => ({
  name,
  group: 'db-benchmark',
  udfs: 'bench/jobs/groupby.udf.ts',
  input: GROUPBY,
  steps: ['--group-by', groupBy, '--agg', aggregates],
  output: '.parquet',
  keys: groupBy.split(','),
});

export const JOBS: readonly Job[] = [
  { ...addBand, name: 'few-rows', input: flightsAs('csv', 10), output: '.csv' },
  { ...addBand, name: 'parquet-to-parquet', input: flightsAs('parquet'), output: '.parquet' },
  { ...addBand, name: 'csv-to-csv', input: flightsAs('csv'), output: '.csv' },
  { ...byOrigin, name: 'csv-aggregate', input: flightsAs('csv'), output: '.csv' },
  { ...byOrigin, name: 'parquet-aggregate', input: flightsAs('parquet'), output: '.csv' },
  { ...addBand, name: 'jsonl-to-parquet', input: flightsAs('jsonl', 1_000_000), output: '.parquet' },
  {
    ...onFlights,
    name: 'window',
    input: SHUFFLED_FLIGHTS,
    steps: ['--with', 'recent=mean(delay) over (partition by origin order by date range 1 days preceding)'],
    output: '.parquet',
    keys: ['id'],
  },
  {
    name: 'banking',
    group: 'files',
    udfs: 'examples/banking/banking.udf.ts',
    input: TRANSACTIONS,
    steps: [
      ...[
        'merchant=cleanMerchant(merchant)',
        'month=yearMonth(transaction_date)',
        'band=riskBand(amount)',
        'kind=txKind(amount)',
        'large=isLarge(amount)',
        'zscore=zscore(amount) transform ()',
        'score=robustScore(amount, median(amount) over (partition by customer_id), iqr(amount) over (partition by customer_id))',
      ].flatMap((step) => ['--with', step]),
      ...['--partition-by', 'month'],
    ],
    output: '',
    keys: ['id'],
  },

  question('q1', 'id1', 'v1=sum(v1)'),
  question('q2', 'id1,id2', 'v1=sum(v1)'),
  question('q3', 'id3', 'v1=sum(v1), v3=mean(v3)'),
  question('q4', 'id4', 'v1=mean(v1), v2=mean(v2), v3=mean(v3)'),
  question('q5', 'id6', 'v1=sum(v1), v2=sum(v2), v3=sum(v3)'),
  question('q6', 'id4,id5', 'median=median(v3), deviation=deviation(v3)'),
  question('q7', 'id3', 'range=range(v1, v2)'),
  { ...question('q8', 'id6,v3', ''), steps: ['--select', 'id6,v3', '--group-by', 'id6', '--apply', 'largestTwo'] },
  question('q9', 'id2,id4', 'r2=rSquared(v1, v2)'),
  question('q10', 'id1,id2,id3,id4,id5,id6', 'v3=sum(v3), count=count(v1)'),
];
