// Compiles flights.udf.ts and runs a scalar UDF, two aggregates and a window over three million US flights of 2001.
import { load } from 'udfc/compiler';
import { readTable } from 'udfc/io';
import { FLIGHTS_FILE, queriesOf, UDF_FILE } from './queries.js';

const SHOWN_ROWS = 5;

async function timed(title, work) {
  const start = performance.now();
  const result = await work();
  console.log(`${title}: ${Math.round(performance.now() - start)} ms`);
  return result;
}

function readable(name, value) {
  if (name === 'date') return new Date(value).toISOString().slice(0, 16);
  return typeof value === 'string' ? value : Math.round(Number(value) * 1000) / 1000;
}

const udfs = await timed('Compiled flights.udf.ts', () => load(UDF_FILE, { native: 'auto' }));
const flights = await timed('Read flights-3m.parquet', () => readTable(FLIGHTS_FILE));

for (const [title, plan] of Object.entries(queriesOf(flights, udfs))) {
  console.log(`\n${title}\n${plan.explain()}`);
  const onStats = (stats) => {
    const names = stats.filter(({ native }) => native).map(({ udf }) => udf);
    console.log(names.length > 0 ? `Native code ran ${names.join(', ')}` : 'No native code ran');
  };
  const result = await timed(`Ran on ${flights.numRows.toLocaleString('en')} rows`, () => plan.collect({ onStats }));
  const firstRows = result.slice(0, SHOWN_ROWS).toArray();
  console.table(firstRows.map((row) => Object.fromEntries([...row].map(([name, v]) => [name, readable(name, v)]))));
}
