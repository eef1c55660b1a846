/** The primitives that read and spell cells, against the engine's own conversions. Short runs take their plain form. */
import { DateDay, Int32, Int64, makeData, makeVector, Table, Timestamp, TimeUnit, vectorFromArray } from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { plainNumber } from '../../src/io/primitives/loops/cells.js';
import { keepsDigits } from '../../src/io/text/digits.js';
import { textsOf } from '../../src/io/text/render.js';
import { columnsOf, scratchFolder } from './files.js';

const scratch = scratchFolder();
const sample = (values, seed, numRuns = 20_000) => fc.sample(fc.noBias(values), { seed, numRuns });
const column = (type, values) =>
  makeVector(makeData({ type, length: values.length, data: type.ArrayType.from(values) }));
const step = (value, by) =>
  new Float64Array(new BigInt64Array(Float64Array.of(value).buffer).map((bits) => bits + by).buffer)[0];

/** Written whole, and in batches that are too short for WebAssembly. */
async function spelled(vector) {
  const table = new Table({ x: vector });
  const short = Array.from({ length: 100 }, (_, index) => table.slice(20 * index, 20 * index + 20).batches).flat();
  const [whole, start] = await Promise.all([table, short].map((data) => scratch.written(data, 'out.csv')));
  expect(whole.startsWith(start)).toBe(true);
  return whole.split('\n').slice(1, -1);
}

const magnitudes = fc.tuple(fc.bigInt(2n ** 52n, 2n ** 53n), fc.integer({ min: -75, max: 2 }), fc.constantFrom(1, -1));
const DOUBLES = [
  ...Array.from({ length: 26 }, (_, power) => Number(`1e${power - 8}`)).flatMap((x) =>
    [-2n, -1n, 0n, 1n].map((by) => step(x, by)),
  ),
  ...Array.from({ length: 80 }, (_, power) => 2 ** (power - 25)).flatMap((x) => [-1n, 0n, 1n].map((by) => step(x, by))),
  ...[0, -0, Number.NaN, Infinity, -Infinity, 5e-324, 0.1 + 0.2, 2 ** 49 + 0.125, 2 ** 46 + 0.125],
  ...sample(magnitudes, 1).map(([digits, power, sign]) => sign * Number(digits) * 2 ** power),
  ...sample(fc.tuple(fc.integer(), fc.nat(12)), 2).map(([digits, places]) => Number(`${digits}e-${places}`)),
  ...sample(fc.tuple(fc.integer(), fc.nat(30)), 3, 5000).map(([digits, places]) => digits / 2 ** places),
];

describe('numbers', () => {
  it('are spelled as String does', async () => {
    const texts = await spelled(vectorFromArray(Float64Array.from(DOUBLES)));
    expect(DOUBLES.filter((x, row) => texts[row] !== (Object.is(x, -0) ? '-0' : String(x)))).toEqual([]);
  });

  it('are read as Number does, to any length', async () => {
    const finite = DOUBLES.filter((x) => Math.abs(x) > 1e-6 && Math.abs(x) < 1e15);
    const texts = finite.map((x, row) => (row % 4 === 0 ? String(x) : x.toPrecision(16 + (row % 5))));
    const { x } = columnsOf(await scratch.read(`x\n${texts.join('\n')}\n`, { types: { x: 'number' }, decimal: '.' }));
    expect(texts.filter((text, row) => x[row] !== Number(text))).toEqual([]);
    const quick = texts.filter((text) => !Number.isNaN(plainNumber(Buffer.from(text), 0, text.length, 46, 0)));
    expect(quick.length).toBeGreaterThan(0.6 * texts.length);
    expect(quick.filter((text) => !keepsDigits(text, Number(text)))).toEqual([]);
  });

  it('halfway between two doubles round to the even one', async () => {
    const texts = Array.from({ length: 64 }, (_, k) => `${2 ** 52 + k}.5`);
    const { x } = columnsOf(await scratch.read(`x\n${texts.join('\n')}\n`, { types: { x: 'number' } }));
    expect(x).toEqual(texts.map(Number));
  });

  it.each([
    [new Int64(), 64],
    [new Int32(), 32],
  ])('of %s keep every digit, out and in', async (type, bits) => {
    const edges = [...Array(bits).keys()].flatMap((power) => [2n ** BigInt(power), 10n ** BigInt(power % 19)]);
    const random = sample(fc.tuple(fc.bigInt(0n, 2n ** 64n), fc.bigInt(0n, 63n)), 4, 3000).map(([x, by]) => x >> by);
    const longs = [...edges, ...random].flatMap((x) => [x, x - 1n, -x]).map((x) => BigInt.asIntN(bits, x));
    const texts = await spelled(column(type, bits === 64 ? longs : longs.map(Number)));
    expect(texts).toEqual(longs.map(String));
    expect(columnsOf(await scratch.read(`x\n${texts.join('\n')}\n`)).x).toEqual(longs);
  });
});

describe('times', () => {
  it('are right on every day of four centuries, and at the ends of the years 0 to 9999', async () => {
    const days = [
      -719_528,
      -719_469,
      -719_468,
      2_932_896,
      ...Array.from({ length: 146_097 }, (_, day) => day - 30_000),
    ];
    const texts = await spelled(column(new DateDay(), days));
    expect(days.filter((day, row) => texts[row] !== new Date(day * 86_400_000).toISOString().slice(0, 10))).toEqual([]);
    const read = await scratch.read(`x\n${texts.join('\n')}\n`);
    expect(read.getChild('x').data.flatMap(({ values }) => [...values])).toEqual(days);
  });

  it.each([
    '2023-02-29',
    '1900-02-29',
    '2024-04-31',
    '2024-13-01',
    '2024-01-00',
    '2024-01-01 24:00:00',
    '2024-01-01 10:00:60',
  ])('do not include %s', async (text) => {
    const content = `x\n${'2024-01-01 10:00:00\n'.repeat(99)}${text}\n`;
    await expect(scratch.read(content, { types: { x: 'date' } })).rejects.toThrow('line 101');
  });

  const units = [TimeUnit.SECOND, TimeUnit.MILLISECOND, TimeUnit.MICROSECOND, TimeUnit.NANOSECOND];
  it.each(units.flatMap((unit) => [null, 'UTC'].map((zone) => new Timestamp(unit, zone))))(
    'of %s are spelled in full',
    async (type) => {
      const reach = type.unit === TimeUnit.NANOSECOND ? 9n * 10n ** 18n : 6n * 10n ** BigInt(10 + 3 * type.unit);
      const ticks = sample(fc.tuple(fc.bigInt(-reach, reach), fc.bigInt(0n, 9n)), 5, 2000).map(
        ([x, zeros]) => x - (x % 10n ** zeros),
      );
      for (const values of [ticks, [...ticks, 2n ** 63n - 1n]]) {
        const vector = column(type, values);
        expect(await spelled(vector)).toEqual(textsOf(vector.data[0]));
      }
      const read = (await scratch.read(`x\n${textsOf(column(type, ticks).data[0]).join('\n')}\n`)).getChild('x');
      const scale = 1000n ** BigInt(read.type.unit - type.unit);
      expect([...read.data[0].values]).toEqual(ticks.map((x) => x * scale));
    },
  );
});
