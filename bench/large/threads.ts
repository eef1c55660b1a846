/** Table to table, on one thread and on several, with the workers warm. */
import { existsSync, readFileSync } from 'node:fs';
import { Table } from 'apache-arrow';
import { call, type Query, query } from 'udfc';
import { load } from 'udfc/compiler';
import { mean, median, winsorize } from 'udfc/std';
import type * as plain from './groups.udf.js';
import { shuffledRows, UDFS } from './support.js';

const RUNS = 9;
const SCHEDULED = '/proc/thread-self/schedstat';
/** In nanoseconds. The second, which only Linux has, still tells something on a busy machine. */
const CLOCKS = [
  (): number => performance.now() * 1e6,
  (): number => (existsSync(SCHEDULED) ? Number.parseInt(readFileSync(SCHEDULED, 'utf8'), 10) : Number.NaN),
];

export async function measureThreads(rows: number, threads: number): Promise<void> {
  const { centred } = (await load(UDFS)) as typeof plain;
  const [few, many] = [rows / 200, rows / 4].map((groups) =>
    query(new Table([...shuffledRows(rows, Math.ceil(groups))])),
  );
  const window = { partitionBy: ['key'], orderBy: ['time'] };
  const workloads: Record<string, Query> = {
    'mean, groups of 200': few.groupBy('key').agg({ out: call(mean, 'x') }),
    'mean, groups of 4': many.groupBy('key').agg({ out: call(mean, 'x') }),
    'median, groups of 200': few.groupBy('key').agg({ out: call(median, 'x') }),
    'median, groups of 4': many.groupBy('key').agg({ out: call(median, 'x') }),
    'winsorize, groups of 200': few.withColumn('out', call(winsorize, 'x').transform({ partitionBy: ['key'] })),
    'grouped apply': few.groupBy('key').apply(centred),
    'rolling mean of 10': few.withColumn('out', call(mean, 'x').over({ ...window, rows: [-9, 0] })),
    'rolling median of 30': few.withColumn('out', call(median, 'x').over({ ...window, rows: [-29, 0] })),
  };
  console.log(`${rows.toLocaleString('en')} rows, median of ${RUNS} runs, ns per row on 1 thread and on ${threads}`);
  console.log(`${''.padEnd(28)}${'elapsed'.padStart(23)}${"the caller's CPU".padStart(23)}`);
  for (const [name, steps] of Object.entries(workloads)) {
    const times = CLOCKS.map((): number[][] => [[], []]);
    for (let run = 0; run < RUNS; run++) {
      for (const [i, count] of [1, threads].entries()) {
        const started = CLOCKS.map((now) => now());
        await steps.collectAsync({ threads: count });
        for (const [clock, now] of CLOCKS.entries()) times[clock][i].push((now() - started[clock]) / rows);
      }
    }
    console.log(name.padEnd(28) + times.map(compared).join(''));
  }
}

function compared(times: number[][]): string {
  const [alone, shared] = times.map((each) => median(each) as number);
  return `${[alone, shared].map((time) => time.toFixed(1).padStart(8)).join('')}  ${(alone / shared).toFixed(2)}×`;
}
