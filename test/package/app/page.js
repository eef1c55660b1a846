// The browser test's page. It logs what it computed, on which backend, and whether it may generate code.
import { Float64, makeData, makeVector, Table } from 'apache-arrow';
import { call, query } from 'udfc';
import { median } from 'udfc/std';
import { fee } from './fees.udf.ts';

const amount = makeVector(makeData({ type: new Float64(), length: 3, data: Float64Array.of(50, 200, 400) }));
const backends = {};
const result = query(new Table({ amount }))
  .withColumn('fee', call(fee, 'amount'))
  .withColumn('middle', call(median, 'fee').over({}))
  .collect({
    onStats(stats) {
      for (const { udf, backend } of stats) backends[udf] = backend;
    },
  });

function mayGenerateCode() {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}

const [fees, middles] = ['fee', 'middle'].map((name) => [...result.getChild(name)]);
console.log(JSON.stringify({ fees, middles, backends, mayGenerateCode: mayGenerateCode() }));
