import { Table, Utf8, vectorFromArray } from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import { AsciiText } from '../../src/kernels/kit/ascii-text.js';
import { COMPILED_KEY } from '../../src/runtime/format.js';
import { call, lit, query } from '../../src/runtime/index.js';
import { buildFixtures, FIXTURES } from '../support/fixtures.js';

describe('a method of AsciiText is that of a string', () => {
  const everyByte = String.fromCharCode(...Array(128).keys());
  const strings = ['', 'a', 'aa', 'abaab', ' \t\n\v\f\rA b\x1f\x08\x0e ', everyByte];
  const numbers = [
    undefined,
    NaN,
    -Infinity,
    -(2 ** 32),
    -6,
    -2,
    -1.5,
    -1,
    -0.5,
    -0,
    0.5,
    1,
    2.9,
    5,
    2 ** 32,
    Infinity,
  ];
  const parts = ['', 'a', 'ab', 'aab', 'b'];
  const pairs = (left, right) => left.flatMap((one) => right.map((other) => [one, other]));
  const calls = [
    ['trim trimStart trimEnd toLowerCase toUpperCase', [[]]],
    ['at charAt charCodeAt', numbers.map((index) => [index])],
    ['slice substring substr', pairs(numbers, numbers)],
    ['indexOf lastIndexOf includes startsWith endsWith', pairs(parts, numbers)],
    ['replace replaceAll', pairs(parts.slice(1), parts)],
    ['concat', strings.map((other) => [other])],
  ].flatMap(([names, argumentLists]) => names.split(' ').map((name) => [name, argumentLists]));

  test.each(calls)('%s', (name, argumentLists) => {
    const text = new AsciiText();
    const decode = (span) =>
      Buffer.from(text.unload(Int32Array.of(span), null, new Int32Array(2), (size) => new Uint8Array(size))).toString();
    for (const [string, args] of pairs(strings, argumentLists)) {
      const expected = string[name](...args);
      const result = text[name](text.from(string), ...args.map((arg) => text.from(arg)));
      const actual = typeof expected === 'string' ? [decode(result), !!result] : [result, !!expected];
      expect([string, args, ...actual]).toEqual([string, args, expected, !!expected]);
    }
  });
});

describe('the ascii kernel', () => {
  let udfs;
  beforeAll(async () => {
    const files = ['ascii', 'ascii-matches'].map((name) => `${FIXTURES}/language/${name}.udf.ts`);
    udfs = Object.assign({}, ...(await buildFixtures(files)).modules);
  });

  /** Checks the results, and gives the kernels that were called, in order. */
  function kernelsUsed(fn, batches, ...literals) {
    const used = [];
    const udf = fn[Symbol.for(COMPILED_KEY)];
    const watch =
      (name) =>
      (...parts) => {
        const kernel = udf.kernels[name](...parts);
        return (...block) => used.push(name) && kernel(...block);
      };
    const kernels = { ...udf.kernels, loop: watch('loop'), ascii: watch('ascii') };
    const watched = Object.assign(fn.bind(), { [Symbol.for(COMPILED_KEY)]: { ...udf, kernels } });
    const table = new Table(batches.flatMap((cells) => new Table({ s: vectorFromArray(cells, new Utf8()) }).batches));
    const result = query(table)
      .withColumn('out', call(watched, 's', ...literals.map((literal) => lit(literal))))
      .collect();
    const expected = batches.flat().map((cell) => (cell === null ? null : fn(cell, ...literals)));
    expect([...result.getChild('out')]).toEqual(expected);
    return used.join(' ');
  }

  test('takes the blocks that are all ASCII and short, and the loop the others', () => {
    const batches = [['a@B.c', null, ''], ['a@b', 'a@É'], [`@${'X'.repeat(1022)}`], [`@${'X'.repeat(1023)}`], ['x']];
    expect(kernelsUsed(udfs.host, batches)).toBe('ascii loop ascii loop ascii');
  });

  test('takes literals that are ASCII', () => {
    expect(kernelsUsed(udfs.fullName, [['Ann']], 'Marie')).toBe('ascii');
    expect(kernelsUsed(udfs.fullName, [['Ann']], null, 'Groß')).toBe('loop');
  });

  test('is not used with a captured string that is not ASCII', () => {
    expect(kernelsUsed(udfs.withAccent('e'), [['x']])).toBe('ascii');
    expect(kernelsUsed(udfs.withAccent('é'), [['x']])).toBe('loop');
  });

  test('hands back a block whose results are too long, and is dropped if that keeps happening', () => {
    const batches = Array.from({ length: 6 }, () => ['x'.repeat(1023)]);
    expect(kernelsUsed(udfs.withPrefix('ab'), batches)).toBe(`${'ascii loop '.repeat(4)}loop loop`);
  });

  test('uses all of its buffer, and hands back a block that needs more', () => {
    const block = (length) => [Array.from({ length: 8000 }, (_, row) => `${row}X`.padStart(length, 'y'))];
    expect(kernelsUsed(udfs.host, block(250))).toBe('ascii');
    expect(kernelsUsed(udfs.host, block(300))).toBe('ascii loop');
  });

  test('finds a byte that is not ASCII at any position, and is not misled by it afterwards', () => {
    for (let at = 0; at < 40; at++) {
      const batches = [[`${'x'.repeat(at)}é${'x'.repeat(39 - at)}`], ['A@B']];
      expect(kernelsUsed(udfs.host, batches)).toBe('loop ascii');
    }
  });

  test('runs regular expressions, and hands back a block on which one backtracks too much', () => {
    expect(kernelsUsed(udfs.hostName, [['a@b1.c', 'a@.c', null, '@@x.'], ['é@b.c']])).toBe('ascii loop');
    expect(kernelsUsed(udfs.nestedRuns, [['aaaa!', 'aab'], [`${'a'.repeat(16)}!`]])).toBe('ascii ascii loop');
  });

  test('leaves a regular expression to the engine where texts are long on average', () => {
    const long = `${'x'.repeat(150)}@b.c`;
    expect(kernelsUsed(udfs.hostName, [[long], [long, 'a', 'b']])).toBe('loop ascii');
  });

  const without = `priced lengthOrText wholeMatch anyGroup repeatedWord afterSign seenAhead withTemplate fromLastIndex
    stickyStart changedFallback`;
  test.each(without.split(/\s+/))('is not made for %s', (name) => {
    expect(udfs[name][Symbol.for(COMPILED_KEY)].kernels.ascii).toBeUndefined();
  });
});
