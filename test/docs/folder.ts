import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { readTable, writeTable } from '../../src/io/index.js';
import { project, ROOT } from '../frontend/support.js';

const TRANSACTIONS = `customer,transaction_date,amount
Ann,2024-01-03 09:15:00,120.5
Bob,2024-01-04 10:00:00,-6200
Ann,2024-01-09 17:30:00,7500
Cy,2024-01-20 08:05:00,-1500
Bob,2024-02-01 12:00:00,-40
Ann,2024-02-02 12:45:00,2300
`;

/** A user's project with udfc installed, and the files that the manual takes for granted. */
export async function userFolder() {
  const at = project({
    'package.json': '{ "type": "module" }',
    'banking.udf.ts': readFileSync(join(ROOT, 'fixtures/banking.udf.ts')),
    'transactions.csv': TRANSACTIONS,
    'lake/year=2024/part-0.csv': TRANSACTIONS,
    'node_modules/.bin/.keep': '',
  });
  symlinkSync(ROOT, at('node_modules/udfc'));
  symlinkSync(join(ROOT, 'dist/cli/main.js'), at('node_modules/.bin/udfc'));
  for (const name of ['apache-arrow', 'esbuild', '@duckdb', '@types']) {
    symlinkSync(join(ROOT, 'node_modules', name), at(`node_modules/${name}`));
  }
  await writeTable(at('transactions.parquet'), await readTable(at('transactions.csv')));
  return at;
}
