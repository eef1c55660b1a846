import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { load } from '../../src/compiler/index.js';
import { register } from '../../src/integrations/duckdb/index.js';

const udfs = await load(`${import.meta.dirname}/values.udf.ts`);

async function open(functions) {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  const warnings: string[] = [];
  await connection.run("SET TimeZone = 'Asia/Tokyo'");
  await register(connection, functions, { onWarning: (message) => warnings.push(message) });
  const rows = async (sql, values?) => (await connection.runAndReadAll(sql, values)).getRowsJS();
  return { connection, warnings, rows };
}

const { connection, rows } = await open(udfs);

/** DuckDB's own text of a value has all of its digits. */
const shown = (query) => rows(`SELECT typeof(v), v::VARCHAR FROM (${query}) q(v)`);

// The least value, the greatest and a null of each type, and values that text could spoil.
await connection.run(String.raw`CREATE TABLE t AS SELECT (row_number() OVER ())::INT AS id, * FROM (
  SELECT * EXCLUDE ("union", geometry) FROM test_all_types()) POSITIONAL JOIN (SELECT
    unnest(['infinity', '-infinity', '0044-03-15 (BC)']::DATE[]) AS far_date,
    unnest(['infinity', '-infinity', '9999-12-31']::TIMESTAMP_S[]) AS far_s,
    unnest(['infinity', '-infinity', '1969-12-31 23:59:59.999999999']::TIMESTAMP_NS[]) AS far_ns,
    unnest(['infinity', '1800-01-01 00:00:00.000001+00', '2024-06-01 09:00:00.123456']::TIMESTAMPTZ[]) AS far_tz,
    unnest(['-0', 'NaN', '5e-324']::DOUBLE[]) AS odd_double,
    unnest([1.234567890123456789, -0.000000000000000001, 0]::DECIMAL(38, 18)[]) AS fine,
    unnest(['{ "a" : 1.0 }', 'null', '"x"']::JSON[]) AS json,
    unnest(['-1 month 2 days -00:00:00.000001', '-13 months', '100 hours']::INTERVAL[]) AS span,
    unnest(['NULL', '', ' "a'', \ ]} ']) AS odd_text,
    unnest(['\x5C\x00', '', 'NULL']::BLOB[]) AS odd_blob,
    unnest([MAP {2.5: ['a'], 1.0: NULL}, MAP {}, NULL]) AS lookup,
    unnest([{"a""; --": 'it''s'::ENUM('it''s', 'b'), "__proto__": uuid()}, NULL, NULL]) AS odd_names)`);
const columns = (await rows('DESCRIBE t')).map(([name]) => `"${name}"`).slice(1);

describe('a moved value keeps its type and digits', () => {
  test.each(columns)('%s', async (v) => {
    const all = `list(${v} ORDER BY id)`;
    const present = `${all} FILTER (${v} IS NOT NULL)`;
    for (const [ours, theirs] of [
      [`same(${v})`, v],
      [`pair(${v}, id)`, `{'left': ${v}, 'right': id}`],
      [`first_of(${all})`, `${present}[1]`],
      [`last_of(${all})`, `${present}[-1]`],
      [`collectList_of(${all})`, present],
      [`lag_of(${all})`, `list_prepend(NULL, ${all}[1:2])`],
      [`lead_of(${all})`, `list_append(${all}[2:3], NULL)`],
    ])
      expect(await shown(`SELECT ${ours} FROM t`), ours).toEqual(await shown(`SELECT ${theirs} FROM t`));
  });

  test.each([
    ['unnest(identity_of(list(t ORDER BY id))) FROM t', 't FROM t'],
    ['unnest(spread(list(t ORDER BY id))) FROM t', 'struct_insert(t, twice := id * 2e0) FROM t'],
    ['unnest(filtered(list(t ORDER BY id))) FROM t', 't FROM t WHERE id < 3'],
    ['unnest(sorted(list(t))) FROM t', 't FROM t ORDER BY id DESC'],
    ['unnest(withoutId(list(t ORDER BY id))) FROM t', 'r FROM (SELECT id::DOUBLE AS rank, * EXCLUDE (id) FROM t) r'],
    ['keyed_of([1, 2], t) FROM t', 'struct_insert(t, n := 2e0) FROM t'],
    ['spread([{ID: 1, fee: 1.50}])', '[{id: 1, fee: 1.50, twice: 2e0}]'],
    ['first(fine) FROM t GROUP BY id ORDER BY id', 'fine FROM t'],
    ['first_of(list(fine) OVER (ORDER BY id ROWS CURRENT ROW)) FROM t', 'fine FROM t'],
    ['countedSame(fine) FROM t', 'fine FROM t'],
    ['countedSame("timestamp_ns") FROM t WHERE id = 2', '"timestamp_ns" FROM t WHERE id = 2'],
    ['countedSpread([{id: 1, fine: fine}]) FROM t', '[{id: 1, fine: fine, twice: 2e0}] FROM t'],
    ['same(i / 8e0), same((i / 8)::DECIMAL(9, 3)) FROM range(5000) r(i)', 'i / 8e0 FROM range(5000) r(i)'],
    ['same([(i / 8)::DECIMAL(9, 3)]) FROM range(5000) r(i)', '[(i / 8)::DECIMAL(9, 3)] FROM range(5000) r(i)'],
    [`${'same('.repeat(12)}fine${')'.repeat(12)} FROM t`, 'fine FROM t'],
    ['(SELECT same(fine)) FROM t ORDER BY id', 'fine FROM t'],
    ['same((SELECT max(fine) FROM t))', 'max(fine) FROM t'],
    ['same(NULL)', 'NULL::INT'],
    ['same({a: NULL, b: []})', '{a: NULL::INT, b: []::INT[]}'],
    ['orElse(x, 0) FROM unnest([1.50, NULL]) u(x)', 'coalesce(x, 0) FROM unnest([1.50, NULL]) u(x)'],
    ["orElse(NULL::DATE, '2024-01-01')", "DATE '2024-01-01'"],
    ['firstOf(NULL, 2, 3.5)', 'coalesce(NULL, 2, 3.5)'],
    ['larger(2::HUGEINT, 9007199254740993)', '9007199254740993::HUGEINT'],
  ])('%s', async (ours, theirs) => {
    expect(await shown(`SELECT ${ours}`)).toEqual(await shown(`SELECT ${theirs}`));
  });

  test('as a parameter of a statement', async () => {
    expect(await rows('SELECT same($1), first_of([$2])', ['x', 2n ** 70n])).toEqual([['x', 2n ** 70n]]);
  });

  test('though UDFs hide the built-ins that carry it', async () => {
    const names = ['cast_to_type', 'from_json', 'list', 'list_value', 'struct_extract', 'struct_pack', 'typeof'];
    const db = await open({ ...Object.fromEntries(names.map((name) => [name, udfs.text])), first: udfs.first });
    expect(await db.rows('SELECT first(1.50)::VARCHAR')).toEqual([['1.50']]);
  });
});

test.each(columns)('a list of %s is one argument, and not a column to aggregate', async (v) => {
  expect(await rows(`SELECT size([${v}, ${v}]) FROM t WHERE id = 1`)).toEqual([[2]]);
});

test.each([
  ['text(1.50)', 'VARCHAR', '1.50'],
  ['text(-12345678901234567.89)', 'VARCHAR', '-12345678901234567.89'],
  ['joined([1.50, 12345678901234567.89])', 'VARCHAR', '1.50+12345678901234567.89'],
  ['joined([1, 2]::DECIMAL(3, 1)[2])', 'VARCHAR', '1.0+2.0'],
  ["text('09:00:00.123456789'::TIME_NS)", 'VARCHAR', '09:00:00.123456789'],
  ["digits(TIME '00:00:01.5')", 'VARCHAR', '1500000'],
  ['digits(12345678901234567890123::DECIMAL(30, 0))', 'VARCHAR', '12345678901234567890123'],
  ['digits(hugeint) FROM t WHERE id = 1', 'VARCHAR', String(-(2n ** 127n))],
  ['digits(uhugeint) FROM t WHERE id = 2', 'VARCHAR', String(2n ** 128n - 1n)],
  ['text(uhugeint) FROM t WHERE id = 2', 'VARCHAR', String(2n ** 128n - 1n)],
  ['asNumber(5::UHUGEINT)', 'DOUBLE', '5.0'],
  ['total([1, 2]::UHUGEINT[])', 'DOUBLE', '3.0'],
  ["digits(TIMESTAMP_S '9999-12-31')", 'VARCHAR', '253402214400000000000'],
  ['tip(1.50)', 'DECIMAL(10,2)', '0.23'],
  ['tip(-1.50)', 'DECIMAL(10,2)', '-0.23'],
  ["nanosLater(TIMESTAMP_NS '2024-01-01 09:00:00.123456788', 1)", 'TIMESTAMP_NS', '2024-01-01 09:00:00.123456789'],
  ["localLater(TIMESTAMP '2024-01-01 09:00:00.123456', 1000000000)", 'TIMESTAMP', '2024-01-01 09:00:01.123456'],
  [
    "microsLater(TIMESTAMPTZ '2024-01-01 09:00:00.123456', 1000)",
    'TIMESTAMP WITH TIME ZONE',
    '2024-01-01 09:00:00.123457+09',
  ],
  ['successor(18446744073709551614::UBIGINT)', 'UBIGINT', '18446744073709551615'],
  ['exactSum(x) FROM unnest([5000000000000001, 5000000000000002]) u(x)', 'BIGINT', '10000000000000003'],
  ['exactSum([100, 100]::TINYINT[])', 'BIGINT', '200'],
  ['exactSum([1e30::HUGEINT // 1e30::HUGEINT, 100000000000000000000])', 'HUGEINT', '100000000000000000001'],
  ['exactSum(fine) FROM t', 'DECIMAL(38,18)', '1.234567890123456788'],
  ['exactSum(x) FROM unnest([9.9, 9.9, NULL]) u(x)', 'DECIMAL(38,1)', '19.8'],
  ['exactSum(fine) FROM t WHERE false', 'DECIMAL(38,18)', null],
  ['exactMax([9007199254740993, 9007199254740992])', 'BIGINT', '9007199254740993'],
  ['exactMin(fine) FROM t', 'DECIMAL(38,18)', '-0.000000000000000001'],
  ['exactMax(uhugeint) FROM t', 'UHUGEINT', String(2n ** 128n - 1n)],
  ['exactMin(far_ns) FROM t', 'TIMESTAMP_NS', '-infinity'],
  ['exactMax("time") FROM t', 'TIME', '24:00:00'],
  ['exactMax(uuid) FROM t', 'UUID', 'ffffffff-ffff-ffff-ffff-ffffffffffff'],
  ['countDistinct([make_timestamp(1), make_timestamp(2), make_timestamp(1)])', 'INTEGER', '2'],
])('%s is %s', async (query, type, value) => {
  expect(await shown(`SELECT ${query}`)).toEqual([[type, value]]);
});

test.each([
  ...['DATE', 'TIMESTAMP_S', 'TIMESTAMP_MS', 'TIMESTAMP', 'TIMESTAMP_NS', 'TIMESTAMPTZ'].flatMap((type) => [
    [`asDate('infinity'::${type})`, /"value" is infinity, which is outside the range of a Date/],
    [`asDate('-infinity'::${type})`, /"value" is -infinity/],
  ]),
  ["digits('infinity'::TIMESTAMP)", /"value" is infinity/],
  ["localLater(TIMESTAMP '2024-01-01', 1)", /is not a whole microsecond/],
  ['successor(18446744073709551615::UBIGINT)', /out of range/],
  ['exactSum([9223372036854775807, 1])', /exactSum failed.*out of range/],
  ['exactSum([1e0])', /exactSum adds integers and decimals, but its column is double/],
  ['asNumber(uhugeint) FROM t', /the UHUGEINT \d+ does not fit unsigned bigint/],
  ['exactMax(span) FROM t', /exactMax can't be called from SQL on \(INTERVAL\[\]\): it would order/],
  ['same(union_value(a := 1))', /same can't be called from SQL on \(UNION.*can't be given back/],
  ['same([1::VARIANT])', /can't be given back/],
  ['same(MAP {[1]: 2})', /can't be given back/],
  ['keyed_of([1], 2)', /keyed can't be called from SQL on \(INTEGER\[\], INTEGER\)/],
])('%s is an error', async (query, message) => {
  await expect(rows(`SELECT ${query}`)).rejects.toThrow(message);
});

test('lost digits are said once for each argument, and kept ones never', async () => {
  const db = await open(udfs);
  const many = 'FROM range(9000) r(i)';
  await db.rows(
    `SELECT same(make_timestamp(i)), asDate(make_timestamp(i * 1000)), asNumber(i::DECIMAL(38, 2)) ${many}`,
  );
  expect(db.warnings).toEqual([]);
  await db.rows(`SELECT asDate(make_timestamp(i)) ${many}`);
  await db.rows(`SELECT total(i + 0.123456789012345678) ${many} GROUP BY i`);
  expect(db.warnings).toEqual([
    expect.stringMatching(
      /^TIMESTAMP values lost digits, being rounded for the parameter "value" of asDate\. .* bigint/,
    ),
    expect.stringMatching(/^DECIMAL\(\d+,18\)\[\] values lost digits.*"values" of total\. .*exactSum/),
  ]);
});

test.each(['int', 'double', 'varchar', 'timestamp_tz', 'dec_18_6', 'hugeint', 'uuid', 'small_enum'])(
  "a generic call on %s is bound without Node's thread, which `start` holds",
  async (column) => {
    const statement = await connection.prepare(
      `SELECT first_of(list(same("${column}") ORDER BY id))::VARCHAR FROM t WHERE id >= $1`,
    );
    statement.bindInteger(1, 2);
    const result = await statement.start().readAll();
    expect(result.getRowsJS()).toEqual(await rows(`SELECT "${column}"::VARCHAR FROM t WHERE id = 2`));
  },
);
