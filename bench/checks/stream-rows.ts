/** Feeds generated batches to a weighted mean, checks the result, and prints the process's peak memory. */
import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import type { RecordBatch } from 'apache-arrow';
import { call, query } from 'udfc';
import { columnOf, floats, integers, tableOf } from '../arrow.js';
import type { Udfs } from '../contenders/contender.js';
import { memoryOf } from '../process.js';

const BATCH_ROWS = 65_536;

const udfs: Udfs = await import(pathToFileURL(process.argv[2]).href);
const rows = Number(process.argv[3]);
const expected = { total: 0, weight: 0 };

function* batches(): Generator<RecordBatch> {
  for (let first = 0; first < rows; first += BATCH_ROWS) {
    const length = Math.min(BATCH_ROWS, rows - first);
    const [x, y] = [new Float64Array(length), new Float64Array(length)];
    for (let row = 0; row < length; row++) {
      x[row] = ((first + row) % 10_007) / 100;
      y[row] = 1 + ((first + row) % 7);
      expected.total += x[row] * y[row];
      expected.weight += y[row];
    }
    yield* tableOf({ key: integers(new Int32Array(length)), x: floats(x), y: floats(y) }).batches;
  }
}

const start = performance.now();
const result = query(batches())
  .groupBy('key')
  .agg({ out: call(udfs.weightedMean, 'x', 'y') })
  .collect();
const ms = performance.now() - start;
assert.deepEqual([...columnOf(result, 'out')], [expected.total / expected.weight]);

// On Linux `maxRSS` starts at the size of the parent process.
const peakMb = memoryOf(process.pid, 'VmHWM') ?? process.resourceUsage().maxRSS / 1024;
console.log(JSON.stringify({ peakMb, ms }));
