import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { load } from '../../src/compiler/index.js';
import { register } from '../../src/integrations/duckdb/index.js';
import { UdfError, udf } from '../../src/runtime/index.js';
import * as plain from './udfs.js';

const udfs = await load(`${import.meta.dirname}/udfs.ts`);

async function open(functions, options?) {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  await register(connection, functions, options);
  const rows = async (sql) => (await connection.runAndReadAll(sql)).getRowsJS();
  return { connection, rows, column: async (sql) => (await rows(sql)).map(([cell]) => cell) };
}

const { connection, rows, column } = await open(udfs);

await connection.run(`CREATE TABLE t AS SELECT i::INT AS i, i::INT % 7 AS k,
  CASE WHEN i % 11 > 0 THEN (hash(i) % 2500000)::DOUBLE / 100 - 11000 END AS x,
  CASE WHEN i % 13 > 0 THEN (i % 5 + 1)::DOUBLE END AS w,
  CASE WHEN i % 17 > 0 THEN repeat('é😀 ab' || i, i % 5) END AS s
  FROM range(7000) r(i)`);
const table = (await rows('FROM t')).map(([i, k, x, w, s]) => ({ i, k, x, w, s }));
const orNull = (fn, value) => (value === null ? null : fn(value));

describe('scalar UDFs', () => {
  test('numbers of several types, with nulls in any of them or in the result', async () => {
    const expected = table.map(({ x, w, k }) => (x === null || w === null ? null : plain.ratio(x, w, k)));
    expect(await column('SELECT ratio(x, w::FLOAT, k::SMALLINT) FROM t')).toEqual(expected);
  });

  test.each([
    ['same(1::TINYINT)', 'DOUBLE', 1],
    ["same('-0'::DOUBLE)", 'DOUBLE', -0],
    ["same('NaN'::FLOAT)", 'DOUBLE', Number.NaN],
    ['same(-1.5)', 'DOUBLE', -1.5],
    ['same(-1234567.89)', 'DOUBLE', -1234567.89],
    ['same((-0.1)::DECIMAL(30, 3))', 'DOUBLE', -0.1],
    ['same(-5::HUGEINT)', 'DOUBLE', -5],
    ['same(NULL)', 'DOUBLE', null],
    ['riskBand(NULL)', 'VARCHAR', 'Unknown'],
    ['riskBand(NULL::DOUBLE)', 'VARCHAR', 'Unknown'],
    ['next(9007199254740993)', 'BIGINT', 9007199254740994n],
    ['"not"(true)', 'BOOLEAN', false],
    ["size('😀')", 'INTEGER', 2],
    ["twice('b'::ENUM('a', 'b'))", 'VARCHAR', 'bb'],
    ['size(uuid())', 'INTEGER', 36],
    ["reversed('\\x00\\xFF'::BLOB)", 'BLOB', Buffer.of(255, 0)],
    ["nextDay(DATE '1969-12-30')", 'TIMESTAMP', new Date('1969-12-31')],
    ["yearMonth(TIMESTAMPTZ '2024-01-31 23:30:00-02')", 'VARCHAR', '2024-02'],
    ['scaled(2) + scaled(2, 3)', 'DOUBLE', 26],
    ['largest(1, 7, 3)', 'DOUBLE', 7],
    ['answer()', 'INTEGER', 42],
    ["area({height: 2, note: 'x', width: 3})", 'DOUBLE', 6],
    ['area({Height: 2, WIDTH: 3})', 'DOUBLE', 6],
    ['isAmong(2, [1, 2])', 'BOOLEAN', true],
    ["lengths(MAP {'a': 'xyz'})[ 'a' ]::INT", 'INTEGER', 3],
    ['round(1.5)', 'VARCHAR', 'about 1.5'],
    ['system.round(1.5::DOUBLE)', 'DOUBLE', 2],
    [
      'declared(-1.25)',
      'STRUCT("small" DECIMAL(4,1), "medium" DECIMAL(12,2), "large" DECIMAL(30,3), "single" FLOAT, "day" DATE)',
      { small: -1.3, medium: -1.25, large: -1.25, single: -1.25, day: new Date(0) },
    ],
  ])('%s is %s', async (expression, type, value) => {
    const result = await connection.runAndReadAll(`SELECT ${expression}`);
    expect([String(result.columnType(0)), result.getRowsJS()[0][0]]).toEqual([type, value]);
  });

  test('many vectors, filtered and with nulls, equal the plain call', async () => {
    const sql = 'SELECT riskBand(x), isLarge(x), robustScore(x, i, 3), twice(s), split(s) FROM t WHERE k <> 2';
    const kept = table.filter(({ k }) => k !== 2);
    expect(await rows(sql)).toEqual(
      kept.map(({ i, x, s }) => [
        plain.riskBand(x),
        orNull(plain.isLarge, x),
        orNull((amount) => plain.robustScore(amount, i, 3), x),
        orNull(plain.twice, s),
        orNull(plain.split, s),
      ]),
    );
  });

  test('a vectorized function is never called', async () => {
    const spy = Object.defineProperties(() => expect.unreachable(), Object.getOwnPropertyDescriptors(udfs.robustScore));
    const db = await open({ spy });
    expect(await db.column('SELECT sum(spy(i, 1, 2)) FROM range(5000) r(i)')).toEqual([6246250]);
  });

  test('a side effect happens once for each row, even with constant arguments', async () => {
    await rows('SELECT noted(7) FROM range(3000)');
    expect(udfs.seen).toHaveLength(3000);
  });

  test('each query reads a captured variable afresh', async () => {
    const sql = 'SELECT atRate(i) FROM range(1, 3) r(i)';
    expect(await column(sql)).toEqual([2, 4]);
    udfs.setRate(5);
    expect(await column(sql)).toEqual([5, 10]);
  });

  test('closures, declared functions and odd names, and a name can be registered again', async () => {
    const db = await open({ z: udfs.makeZscore(10, 2), 'a "b"; --': udf((a, b) => `${a}${b}`, 'string') });
    expect(await db.rows(`SELECT z(14), "a ""b""; --"('x', NULL)`)).toEqual([[2, 'xnull']]);
    await register(db.connection, { z: udfs.txKind });
    expect(await db.column('SELECT z(14)')).toEqual(['DEPOSIT']);
  });
});

describe('arrays', () => {
  const groups = Array.from({ length: 7 }, (_, key) => table.filter(({ k }) => k === key));
  const present = (some, ...names) => some.filter((row) => names.every((name) => row[name] !== null));
  const values = (some, name) => some.map((row) => row[name]);

  test('under GROUP BY, a row with a null is left out of all the arguments', async () => {
    const sql = `SELECT median(x), shareDeposit(x), weightedSummary(x, w), quantile(x, 0.9), joined(s), first(s), count(*)
      FROM t GROUP BY k ORDER BY k`;
    expect(await rows(sql)).toEqual(
      groups.map((group) => [
        plain.median(values(group, 'x')),
        plain.shareDeposit(values(present(group, 'x'), 'x')),
        plain.weightedSummary(values(present(group, 'x', 'w'), 'x'), values(present(group, 'x', 'w'), 'w')),
        plain.quantile(values(present(group, 'x'), 'x'), 0.9),
        plain.joined(values(present(group, 's'), 's')),
        present(group, 's')[0].s,
        BigInt(group.length),
      ]),
    );
  });

  test('an aggregate is called on no rows too', async () => {
    expect(await rows('SELECT median(x), shareDeposit(x), joined(s) FROM t WHERE i < 0')).toEqual([[null, NaN, '']]);
  });

  test('ordered and filtered aggregates, and HAVING', async () => {
    const sql = `SELECT joined_of(list(i::TEXT ORDER BY i DESC) FILTER (i < 20)) FROM t GROUP BY k HAVING first(i) = 3`;
    expect(await column(sql)).toEqual(['17+10+3']);
  });

  test('windows', async () => {
    const sql = `SELECT ema_of(list(x) OVER (PARTITION BY k ORDER BY i ROWS BETWEEN 3 PRECEDING AND 1 PRECEDING))
      FROM t ORDER BY k, i`;
    const frames = groups.flatMap((group) => group.map((_, row) => group.slice(Math.max(row - 3, 0), row)));
    expect(await column(sql)).toEqual(frames.map((frame) => plain.ema(values(present(frame, 'x'), 'x'))));
  });

  test('a list is one cell, which is null if it holds a null that the function does not take', async () => {
    const sql = 'SELECT shareDeposit(l), median(l) FROM (VALUES ([1, -1]), ([1, NULL]), (NULL), ([])) v(l)';
    expect(await rows(sql)).toEqual([
      [0.5, 0],
      [null, 1],
      [null, null],
      [NaN, null],
    ]);
  });

  test('lists that overlap, leave gaps and are out of order', async () => {
    const sql = `SELECT joined(l[k + 2 : k + 4]), joined(['a', 'b']), joined_of(l[2:]::TEXT[9])
      FROM (SELECT k, i, [repeat(i::TEXT, n) FOR n IN range(10)] AS l FROM t) WHERE i % 3 = 0`;
    const words = (i, from, count) => Array.from({ length: count }, (_, n) => String(i).repeat(from + n)).join('+');
    expect(await rows(sql)).toEqual(
      table.filter(({ i }) => i % 3 === 0).map(({ i, k }) => [words(i, k + 1, 3), 'a+b', words(i, 1, 9)]),
    );
  });

  test('a table UDF takes a list of rows', async () => {
    const sql = `SELECT unnest(interpolateNearest(list(r)), recursive := true)
      FROM (VALUES ('B', 3, 1.1), ('B', 1, 0.5), ('B', 2, NULL)) r(key, time, value) GROUP BY key`;
    expect((await rows(sql)).map(([, , value]) => value)).toEqual([0.5, 0.5, 1.1]);
  });

  test('a generic result has the type of its column', async () => {
    const sql =
      "SELECT first(9007199254740993), first(true), first(TIMESTAMP '2024-01-01 00:00:01'), first(2::HUGEINT)";
    expect(await rows(sql)).toEqual([[9007199254740993n, true, new Date('2024-01-01T00:00:01Z'), 2n]]);
  });
});

describe('errors', () => {
  test.each([
    ['checked(i) FROM t', 'checked failed on (30): too big'],
    ['half(1)', /half failed on \(1\): returned 0.5, which does not fit int/],
    ['same(9007199254740993)', /same failed on \(9007199254740993n\)/],
    ['median([9007199254740993])', /median failed/],
    ['same(1e30::HUGEINT)', /HUGEINT \d+ does not fit bigint/],
    ['same(s) FROM t', /is string.* so it can't feed the parameter "x" of same/],
    ['same(1, 2)', /same\(x\)/],
    ['weightedMean_of([1, 2], [1])', /lists of different lengths/],
    ['makeZscore(1, 2)', /makeZscore can't be called from SQL.*closure/],
    ['numbered(1)', /numbered can't be called from SQL: it is an iterator UDF/],
  ])('SELECT %s', async (sql, message) => {
    await expect(rows(`SELECT ${sql}`)).rejects.toThrow(message);
  });

  test('a guard keeps rows from the function', async () => {
    expect(await column('SELECT sum(checked(i)) FROM t WHERE i < 30')).toEqual([435]);
    expect(await column('SELECT sum(CASE WHEN i < 30 THEN checked(i) END) FROM t')).toEqual([435]);
  });

  test('with onError, one bad row costs one cell', async () => {
    const errors = [];
    for (const onError of ['null', (error) => errors.push(error)]) {
      const db = await open({ checked: udfs.checked }, { onError });
      expect(await db.column('SELECT checked(x) FROM unnest([1, 40, 2]) v(x)')).toEqual([1, null, 2]);
    }
    expect(errors).toEqual([expect.any(UdfError)]);
    expect(errors[0]).toMatchObject({ udf: 'checked', row: undefined, args: [40], cause: new RangeError('too big') });
  });

  test('a wrong call of register', async () => {
    await expect(register(connection, { ab: udfs.same, aB: udfs.half })).rejects.toThrow('ab and aB are one name');
    await expect(register(connection, udfs.same)).rejects.toThrow('an object of functions');
    await expect(register({}, udfs)).rejects.toThrow('takes a DuckDBConnection');
    await expect(register(connection, udfs, { onError: 'skip' })).rejects.toThrow('onError must be');
  });
});
