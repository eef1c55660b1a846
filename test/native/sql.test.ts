import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { load } from '../../src/compiler/index.js';
import { VectorCall } from '../../src/integrations/duckdb/call.js';
import { register } from '../../src/integrations/duckdb/index.js';
import { registerAll } from '../../src/integrations/duckdb/register.js';
import { CLI, node, project } from '../frontend/support.js';
import * as plain from './sql.udf.js';
import { hasCompiler } from './support.js';

const FILE = fileURLToPath(new URL('./sql.udf.ts', import.meta.url));
const UNSIGNED = { allow_unsigned_extensions: 'true', threads: '2' };
const TABLE = `CREATE TABLE t AS SELECT i::INTEGER AS i, x, x::FLOAT AS f, if(i % 5 = 0, NULL, i - 9)::INTEGER AS n
  FROM (SELECT range AS i, ['nan', 'inf', '-inf', '-0.0', '5e-324', NULL, (i * 1.37 - 900)::VARCHAR][least(i % 23, 6) + 1]::DOUBLE AS x
  FROM range(4500))`;

async function connect(settings = UNSIGNED) {
  const connection = await (await DuckDBInstance.create(':memory:', settings)).connect();
  await connection.run(TABLE);
  return connection;
}

/** The rows or the error, and whether a call went through Node. */
async function ask(connection, sql, values?) {
  const spy = vi.spyOn(VectorCall.prototype, 'run');
  const outcome = await connection.runAndReadAll(sql, values).then(
    (result) => result.getRowsJS(),
    (error) => error.message,
  );
  // A wrong type is refused there before any vector runs.
  const viaNode = spy.mock.calls.length > 0 || (typeof outcome === 'string' && outcome.includes("can't feed"));
  spy.mockRestore();
  return { outcome, viaNode };
}

afterEach(() => vi.unstubAllEnvs());

describe.runIf(hasCompiler)("kernels on DuckDB's threads", () => {
  let udfs, fast, usual;
  const warnings = { fast: [], usual: [] };
  beforeAll(async () => {
    udfs = await load(FILE, { native: true });
    [fast, usual] = [await connect(), await connect({})];
    const all = { ...udfs, triple: udfs.times(3) };
    await register(fast, all, { onWarning: (message) => warnings.fast.push(message) });
    await register(usual, all, { onWarning: (message) => warnings.usual.push(message) });
  }, 120_000);

  async function expectSame(sql, viaNode, values?) {
    const expected = await ask(usual, sql, values);
    expect(await ask(fast, sql, values)).toEqual({ outcome: expected.outcome, viaNode });
    expect(warnings.fast).toEqual(warnings.usual);
  }

  test.each([
    ...['plusOne(x)', 'plusOne(f)', 'plusOne(n)', 'plusOne(2)', 'plusOne(NULL::DOUBLE)', 'plusOne(plusOne(x))'],
    ...['ratio(x, n, f)', 'ratio(x, 1, 3)', 'ratio(x, NULL::INTEGER, i)', 'four(x, n, i, 2)', 'wrapped(x * 1e17)'],
    ...['isLarge(x)', 'orElse(x, n)', 'positive(x)', 'sign(x)', 'halvings(x)', 'triple(x)'],
    ...['if(i % 3 = 0, positive(x), plusOne(n))', "sign(n) = 'twelve bytes'"],
  ])('%s stays off the main thread', (call) => expectSame(`SELECT ${call} FROM t ORDER BY i`, false));

  test.each([0, 1, 7, 63, 64, 65, 255, 256, 257, 2047, 2049])(
    '%i rows give what the plain calls give',
    async (count) => {
      const sql = `SELECT x, plusOne(x), halvings(x), sign(x) FROM t WHERE i < ${count} ORDER BY i`;
      const { outcome } = await ask(fast, sql);
      const strict = (fn, x) => (x === null ? null : fn(x));
      expect(outcome).toHaveLength(count);
      expect(outcome).toEqual(
        outcome.map(([x]) => [x, strict(plain.plusOne, x), strict(plain.halvings, x), plain.sign(x)]),
      );
    },
  );

  test('several threads run one kernel at once', () =>
    expectSame(
      `CREATE TABLE big AS SELECT nullif(range % 1000, 7)::DOUBLE AS x FROM range(500000);
       SELECT sum(halvings(x)), count(positive(x)), sum(wrapped(x)) FROM big`,
      false,
    ));

  test.each([
    ...['plusOne(i::BIGINT)', 'plusOne(i + 9007199254740993)', 'plusOne(NULL)', 'plusOne(0.5)', 'plusOne(true)'],
    ...['ratio(x, x, 9007199254740993)', "four(x, x, x, '3')", 'four(x, x, x, f)', 'plusOne([1, 2]::INTEGER[2])'],
    ...['plusOne(0.12345678901234567890123)', 'plusOne({a: i})', 'orElse(x)'],
    ...['size(x)', 'scaled(x)', 'sine(x)', 'verdict(x)', 'narrow(i)', 'narrow(x)', 'checked(i)'],
  ])('%s goes through Node', (call) => expectSame(`SELECT ${call} FROM t ORDER BY i`, true));

  test('a parameter keeps its type', async () => {
    await expectSame('SELECT ratio(x, x, $1) FROM t ORDER BY i', false, [2.5]);
    await expectSame('SELECT ratio(x, x, $1) FROM t ORDER BY i', true, [2n ** 53n + 1n]);
    await expectSame('SELECT four(x, x, x, $1) FROM t ORDER BY i', true, ['3']);
  });

  test('arguments may be windows, aggregates, aliases and outer columns', async () => {
    await expectSame('SELECT plusOne(lag(x) OVER (ORDER BY i)) AS a, plusOne(a) FROM t ORDER BY i', false);
    await expectSame('SELECT plusOne(n), plusOne(max(i)) FROM t GROUP BY plusOne(n) ORDER BY 1', false);
    await expectSame('SELECT (SELECT plusOne(t.n)) FROM t ORDER BY i', false);
  });

  test('each query still reads captured values anew', async () => {
    udfs.setRate(10);
    expect((await ask(fast, 'SELECT scaled(2)')).outcome).toEqual([[20]]);
    udfs.setRate(2);
  });

  test('a name can be registered again', async () => {
    const connection = await connect();
    for (const factor of [2, 3]) {
      await register(connection, { f: udfs.times(factor) });
      expect(await ask(connection, 'SELECT f(5)')).toEqual({ outcome: [[5 * factor]], viaNode: false });
    }
  });

  test('a transaction survives', async () => {
    const connection = await connect();
    await connection.run('BEGIN');
    await register(connection, { f: udfs.plusOne });
    expect((await ask(connection, 'SELECT f(5)')).outcome).toEqual([[6]]);
    expect((await ask(connection, 'COMMIT; SELECT f(5)')).outcome).toEqual([[6]]);
  });

  test.each([
    ['no C compiler', UNSIGNED, 'no-such-compiler'],
    ['no access to files', { ...UNSIGNED, enable_external_access: 'false' }, undefined],
  ])('with %s calls go through Node', async (_, settings, compiler) => {
    if (compiler) vi.stubEnv('CC', compiler);
    const connection = await connect(settings);
    await register(connection, { f: udfs.plusOne });
    expect(await ask(connection, 'SELECT f(5)')).toEqual({ outcome: [[6]], viaNode: true });
  });

  test('for one query, state is read once, unless a function could change it', async () => {
    const { size, scaled, sine, checked, setRate } = udfs;
    for (const others of [{}, { setRate }]) {
      const connection = await connect();
      await registerAll(connection, { size, scaled, sine, checked, ...others }, {}, true);
      const viaNode = 'setRate' in others;
      expect(await ask(connection, 'SELECT size(-3), scaled(4)')).toEqual({ outcome: [[3, 8]], viaNode });
      for (const name of ['sine', 'checked']) expect((await ask(connection, `SELECT ${name}(1)`)).viaNode).toBe(true);
    }
  });

  describe('udfc sql', () => {
    const size = 'export const size = (x: number) => Math.abs(x);';
    const at = project({ 'size.udf.ts': size, 'patched.udf.ts': `Math.abs = () => 42;\n${size}` });
    const LOADED = "(SELECT count(*) FROM duckdb_extensions() WHERE extension_name ^@ 'udfc')";
    const QUERY = `SELECT size(-3) AS a, ${LOADED} AS b, current_setting('allow_unsigned_extensions') AS c`;

    test.each([
      ['one statement', 'size.udf.ts', QUERY, '--native', '3,1,false'],
      ['two statements', 'size.udf.ts', `CREATE TABLE t (x INTEGER); ${QUERY}`, '--native', '3,0,false'],
      ['a patched built-in', 'patched.udf.ts', QUERY, '--native', '42,0,false'],
      ['no native code', 'size.udf.ts', QUERY, '--no-native', '3,0,false'],
    ])(
      '%s',
      (_, file, query, flag, row) => {
        const { stdout } = node([CLI, 'sql', file, query, flag], at(), { UDFC_CACHE_DIR: at('cache') });
        expect(stdout.trim().split(/\r?\n/)).toEqual(['a,b,c', row]);
      },
      120_000,
    );
  });
});
