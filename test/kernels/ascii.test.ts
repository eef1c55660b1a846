import { Table, Utf8, vectorFromArray } from 'apache-arrow';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { COMPILED_KEY } from '../../src/abi/format.js';
import { AsciiText } from '../../src/kernels/kit/ascii-text.js';
import { kit } from '../../src/kernels/kit/index.js';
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
    ['at charAt charCodeAt codePointAt', numbers.map((index) => [index])],
    ['slice substring substr', pairs(numbers, numbers)],
    ['indexOf lastIndexOf includes startsWith endsWith', pairs(parts, numbers)],
    ['replace replaceAll', pairs(parts.slice(1), parts)],
    ['repeat', [[], [NaN], [-0.5], [0], [1], [2.9]]],
    ['padStart padEnd', [...pairs([undefined, NaN, -1, 2.9, 7, 200], parts), [8]]],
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

test('a number is read from a span as from its string', () => {
  const text = new AsciiText();
  const piece = fc.oneof(
    fc.constantFrom(...'-+.eEx 0_', 'Infinity', '0b'),
    fc.nat().map(String),
    fc.nat(99).map(String),
  );
  const same = (pieces) => {
    const string = pieces.join('');
    const span = text.from(string);
    // What follows a span in the buffer is none of its business.
    text.from('5e');
    expect(kit.numberOfSpan(text, span)).toBe(Number(string));
    expect(kit.parseFloatOfSpan(text, span)).toBe(Number.parseFloat(string));
    for (const radix of [undefined, 10, 16, 0])
      expect(kit.parseIntOfSpan(text, span, radix)).toBe(Number.parseInt(string, radix));
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 4 }), same), { seed: 5, numRuns: 5000 });
});

describe('the ascii kernel', () => {
  let udfs;
  beforeAll(async () => {
    const files = ['ascii', 'ascii-matches', 'ascii-lists'].map((name) => `${FIXTURES}/language/${name}.udf.ts`);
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
    expect([...result.getChild('out')].map((cell) => cell?.toJSON?.() ?? cell)).toEqual(expected);
    return used.join(' ');
  }

  test('takes the blocks that are all ASCII and short, and the loop the others', () => {
    const batches = [['a@B.c', null, ''], ['a@b', 'a@É'], [`@${'X'.repeat(1022)}`], [`@${'X'.repeat(1023)}`], ['x']];
    expect(kernelsUsed(udfs.host, batches)).toBe('ascii loop ascii loop ascii');
  });

  test('leaves the loop only the rows that are not ASCII, too long or thrown on, while those are few', () => {
    const plain = Array.from({ length: 40 }, (_, row) => (row % 9 === 0 ? null : `a ${row}@B`));
    for (let at = 0; at < 40; at += 3) {
      const cells = plain.toSpliced(at, 0, 'é@É b', '', `${'x'.repeat(at + 1)}😀@é`, `@${'X'.repeat(1023)}`);
      for (const fn of [udfs.host, udfs.initials, udfs.parsed, udfs.keyAndValue, udfs.wordCount])
        expect(kernelsUsed(fn, [cells, plain])).toBe('ascii loop ascii');
    }
  });

  test('reports the failures of rows that it left at their own places', () => {
    const cells = ['a', 'é', 'too long', 'b', 'trop loué', ...'cdefgh'];
    const rows = [];
    const result = query(new Table({ s: vectorFromArray(cells, new Utf8()) }))
      .withColumn('out', call(udfs.checked, 's'))
      .collect({ onError: ({ row, args }) => rows.push([row, ...args]) });
    expect([...result.getChild('out')]).toEqual(['A', 'É', null, 'B', null, ...'CDEFGH']);
    expect(rows).toEqual([
      [2, 'too long'],
      [4, 'trop loué'],
    ]);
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
    // The first two blocks of a run are short.
    const block = (length) => [
      Array(64 + 1024).fill('a@b'),
      Array.from({ length: 8000 }, (_, row) => `${row}X`.padStart(length, 'y')),
    ];
    expect(kernelsUsed(udfs.host, block(250))).toBe('ascii ascii ascii');
    expect(kernelsUsed(udfs.host, block(300))).toBe('ascii ascii ascii loop');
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

  const without = `priced lengthOrText wholeMatch anyGroup repeatedWord afterSign seenAhead fromLastIndex
    stickyStart changedFallback withTextBefore withNoSuchGroup withNamedGroups textWithCallback partsOrDefault withLengths
    withSeparators distinctWords unsplit`;
  test.each(without.split(/\s+/))('is not made for %s', (name) => {
    expect(udfs[name][Symbol.for(COMPILED_KEY)].kernels.ascii).toBeUndefined();
  });
});
