// From two CSV files to Parquet partitioned by month, through the API, the command line and SQL.
// Usage: node examples/banking/main.js [folder] [transactions]
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { call, query } from 'udfc';
import { load } from 'udfc/compiler';
import { register } from 'udfc/duckdb';
import { readTable, writeTable } from 'udfc/io';
import { count, iqr, mean, stddev } from 'udfc/std';
import { writeInputs } from './data.js';

const UDF_FILE = fileURLToPath(new URL('banking.udf.ts', import.meta.url));
const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const [folder = '.cache/banking', transactionCount = 100_000] = process.argv.slice(2);

writeInputs(folder, Number(transactionCount));
process.chdir(folder);
const udfs = await load(UDF_FILE);

// The API: a closure over an earlier query's result, scalar UDFs, windows and aggregates.
const transactions = query(await readTable('transactions.csv'));
const statistics = transactions.agg({ mu: call(mean, 'amount'), sigma: call(stddev, 'amount') });
const { mu, sigma } = statistics.collect().get(0);
const ofCustomer = (aggregate) => call(aggregate, 'amount').over({ partitionBy: ['customer_id'] });
const scored = transactions
  .withColumn('merchant', call(udfs.cleanMerchant, 'merchant'))
  .withColumn('month', call(udfs.yearMonth, 'transaction_date'))
  .withColumn('band', call(udfs.riskBand, 'amount'))
  .withColumn('kind', call(udfs.txKind, 'amount'))
  .withColumn('large', call(udfs.isLarge, 'amount'))
  .withColumn('zscore', call(udfs.makeZscore(mu, sigma), 'amount'))
  .withColumn('score', call(udfs.robustScore, 'amount', ofCustomer(udfs.median), ofCustomer(iqr)))
  .collect();
await writeTable('scored', scored, { partitionBy: ['month'] });

const monthly = query(scored)
  .groupBy('customer_id', 'month')
  .agg({
    count: call(count, 'amount'),
    mean: call(mean, 'amount'),
    median: call(udfs.median, 'amount'),
    share: call(udfs.shareDeposit, 'amount'),
  });
await writeTable('monthly.parquet', monthly.batches());

// The command line: bad addresses become nulls, and one warning counts them.
const udfc = (...args) => execFileSync(process.execPath, [CLI, ...args], { stdio: 'inherit' });
const domains = ['--with', 'domain=emailDomain(email)', '--on-error', 'null'];
udfc('run', UDF_FILE, 'customers.csv', ...domains, '-o', 'customers.parquet');

// SQL: the same functions in a join.
const connection = await (await DuckDBInstance.create()).connect();
await register(connection, udfs);
await connection.run(`
  CREATE TABLE bands AS
    SELECT name, emailDomainSafe(email) AS domain, riskBand(amount) AS band, count(*)::INT AS transactions,
      median(amount) AS median
    FROM 'transactions.csv' JOIN 'customers.parquet' USING (customer_id)
    GROUP BY ALL;
  COPY bands TO 'bands.parquet'`);
const top = await connection.runAndReadAll(
  "FROM bands WHERE band = 'Very High' ORDER BY transactions DESC, name LIMIT 5",
);

console.log('The customers with most Very High transactions');
console.table(top.getRowObjects());
console.log(`Wrote scored/month=*/, monthly.parquet, customers.parquet and bands.parquet in ${folder}`);
