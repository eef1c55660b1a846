import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI, node, project, ROOT } from '../frontend/support.js';
import { duck } from '../io/files.js';
import { udfc } from '../support/command.js';

const at = project({
  'my.udf.ts': `
    export const total = (values: number[]) => values.reduce((a, b) => a + b, 0);
    export function checked(x: number) {
      if (x >= 30) throw new RangeError('too big');
      return x;
    }
    export const same = <T>(value: T) => value;
    export function noisy(x: number) {
      console.log('seen', x);
      return x;
    }`,
  'in.csv': 'customer,amount\na,10\nb,20\na,30\na,50\n',
});

const sql = (query, ...flags) => udfc(['sql', 'my.udf.ts', query, ...flags], at());
/** In a process of its own, since DuckDB reads the time zone once. */
const sqlInTokyo = (query, ...flags) => node([CLI, 'sql', 'my.udf.ts', query, ...flags], at(), { TZ: 'Asia/Tokyo' });
const linesOf = ({ stdout }) => stdout.trim().split(/\r?\n/);

test('the last statement gives the result, and logs stay out of it', async () => {
  const run = await sql(
    "CREATE VIEW v AS FROM 'in.csv'; SELECT customer, noisy(total(amount)) FROM v GROUP BY ALL ORDER BY 1",
  );
  expect(linesOf(run)).toEqual(['customer,noisy(total(amount))', 'a,90', 'b,20']);
  expect(run.stderr).toBe('seen 90\nseen 20\n');
  expect(linesOf(await sql('SELECT 1 AS a; SELECT 2 AS b'))).toEqual(['b', '2']);
});

test('an empty result keeps its columns', async () => {
  expect(linesOf(await sql('SELECT 1 AS a, [2] AS a WHERE false'))).toEqual(['a,a:1']);
});

test('partitioned Parquet holds the values that DuckDB computed', async () => {
  const query = `SELECT i, i % 2 AS half, i % 3 = 0 AS flag, (i / 4 - 9)::DECIMAL(9, 2) AS price, -i::HUGEINT AS huge,
    CASE WHEN i % 5 > 0 THEN {words: [repeat('ab', i % 20), NULL], n: i} END AS nested, MAP {i: 'x'} AS lookup,
    make_timestamp(i) AS moment, DATE '2024-01-01' + i::INT AS day FROM range(5000) r(i)`;
  expect(sqlInTokyo(query, '-o', 'out', '--partition-by', 'half').stderr).toBe('');
  const written = 'SELECT i, half, * EXCLUDE (i, half) FROM read_parquet($1, hive_partitioning = true) ORDER BY i';
  expect(await duck(written, at('out/*/*.parquet'))).toEqual(await duck(query));
});

test('types that Arrow lacks come out as text, and the time zone is UTC', () => {
  const query = "SELECT INTERVAL 3 DAY AS span, 'b'::ENUM('a', 'b') AS label, hour(to_timestamp(0)) AS hour";
  expect(JSON.parse(sqlInTokyo(query, '--format', 'jsonl').stdout)).toEqual({ span: '3 days', label: 'b', hour: 0 });
});

test('moved values are written whole, and lost digits get one warning', () => {
  const moved = `same(1.234567890123456789) AS fine, same('9999-12-31'::TIMESTAMP_S)::TEXT AS far,
    same('infinity'::DATE)::TEXT AS never, same(18446744073709551616::UHUGEINT) AS huge`;
  const run = sqlInTokyo(`SELECT ${moved}, count(checked(1.234567890123456789 + i % 2)) AS n FROM range(9000) r(i)`);
  expect(linesOf(run)[1]).toBe('1.234567890123456789,9999-12-31 00:00:00,infinity,18446744073709551616,9000');
  expect(run.stderr).toMatch(/^warning: DECIMAL\(\d+,18\) values lost digits.*"x" of checked\. .*as a string.*\n$/);
});

test('--on-error null gives nulls and one warning', async () => {
  const run = await sql("SELECT count(checked(amount)) AS n FROM 'in.csv'", '--on-error', 'null');
  expect([run.status, ...linesOf(run)]).toEqual([0, 'n', '2']);
  expect(run.stderr).toBe('warning: checked failed on 2 calls, giving null. First checked failed on (30): too big\n');
});

test('a late failure leaves the old output whole', async () => {
  at.write('kept.csv', 'old');
  const run = await sql('SELECT checked(i // 30000) FROM range(1000000) r(i)', '-o', 'kept.csv');
  expect([run.status, run.stderr]).toEqual([1, 'error: checked failed on (30): too big\n']);
  expect(readFileSync(at('kept.csv'), 'utf8')).toBe('old');
});

test.each([
  ['SELECT chekced(1)', 2, /Did you mean "checked"/],
  ["SELECT checked('a')", 2, /is string.* so it can't feed/],
  ["SELECT total(amount) OVER () FROM 'in.csv'", 2, /total_of\(list\(x\) OVER/],
  ["SELECT total(list(amount) OVER ()) FROM 'in.csv'", 2, /total_of\(list\(x\) OVER/],
  ["SELECT checked('infinity'::DATE)", 1, /"x" is infinity, which is outside the range of a Date/],
  ["FROM 'absent.csv'", 1, /absent\.csv/],
])('%s exits with %i', async (query, status, message) => {
  const run = await sql(query);
  expect([run.status, run.stderr]).toEqual([status, expect.stringMatching(message)]);
  expect(run.stderr).not.toMatch(/^\s+at /m);
});

test('without DuckDB, the message says how to install it', () => {
  const bare = project({ 'package.json': readFileSync(join(ROOT, 'package.json'), 'utf8') });
  cpSync(join(ROOT, 'dist'), bare('dist'), { recursive: true });
  mkdirSync(bare('node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((each) => each !== '@duckdb'))
    symlinkSync(join(ROOT, 'node_modules', name), bare(`node_modules/${name}`));
  const run = node(['dist/cli/main.js', 'sql', at('my.udf.ts'), 'SELECT 1'], bare(), { NODE_PATH: '' });
  expect([run.status, run.stderr]).toEqual([1, expect.stringMatching(/^error: .*npm install @duckdb\/node-api\n$/)]);
});
