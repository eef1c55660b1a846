import fc from 'fast-check';
import { expect, test } from 'vitest';
import { copyBits, countBits, getBit, markBits, packBits } from '../../src/kernels/bitmap.js';
import { BytesTable } from '../../src/kernels/keys/bytes-table.js';
import { PairTable } from '../../src/kernels/keys/pair-table.js';
import { fillFirstWord, sortWithinGroups } from '../../src/kernels/sort.js';
import { decodeStrings, encodeStrings } from '../../src/kernels/utf8.js';

const check = <T>(input: fc.Arbitrary<T>, holds: (value: T) => void) =>
  fc.assert(fc.property(input, holds), { seed: 1, numRuns: 100 });
const many = <T>(item: fc.Arbitrary<T>, maxLength: number) => fc.array(item, { maxLength, size: 'max' });
const integers = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer({ min: -2000, max: 2000 }), fc.integer());

function firstAppearances(keys: unknown[]) {
  const ids = new Map<unknown, number>();
  return keys.map((key) => ids.get(key) ?? ids.set(key, ids.size).size - 1);
}

test('bits survive packing, copying at any offset and unpacking', () => {
  check(fc.tuple(many(fc.nat(1), 200), fc.nat(20), fc.nat(20)), ([bytes, skip, to]) => {
    const packed = packBits(Uint8Array.from(bytes), bytes.length, 1, new Uint8Array(32));
    const rest = bytes.slice(skip);
    const copied = new Uint8Array(32);
    copyBits(packed, skip, rest.length, copied, to);
    const inverted = new Uint8Array(rest.length);
    markBits(copied, to, rest.length, 0, inverted);
    expect(bytes.map((_, i) => getBit(packed, i))).toEqual(bytes);
    expect([...inverted]).toEqual(rest.map((bit) => 1 - bit));
    expect(countBits(copied, 256)).toBe(rest.filter(Boolean).length);
  });
});

test('a block of strings is encoded and decoded as each string would be', () => {
  const unit = fc.constantFrom('a', 'Z', '\0', 'é', '€', '😀', '\ufeff', '\ud83d', '\ude00');
  check(fc.array(fc.string({ unit })), (strings) => {
    const expected = strings.map((text) => Buffer.from(text).toString());
    expect(decodeStrings(encodeStrings(strings), 0, strings.length)).toEqual(expected);
  });
});

test('long and many strings are decoded in pieces', () => {
  const strings = Array.from({ length: 9000 }, (_, i) => (i % 4000 === 7 ? 'é'.repeat(20_000) : `cell ${i}`));
  expect(decodeStrings(encodeStrings(strings), 3, 9000)).toEqual(strings.slice(3));
});

test('a character that is not ASCII is found at any position, in any piece', () => {
  const strings = Array.from({ length: 4000 }, (_, i) => 'x'.repeat(i % 19) + (i % 7 ? '' : ['é', '€y', '😀'][i % 3]));
  const spans = encodeStrings(strings);
  expect(Buffer.from(spans.bytes).toString()).toBe(strings.join(''));
  expect(strings.map((_, i) => spans.offsets[i + 1] - spans.offsets[i])).toEqual(
    strings.map((text) => Buffer.byteLength(text)),
  );
  expect(decodeStrings(spans, 0, strings.length)).toEqual(strings);
});

test('many distinct strings keep their ids', () => {
  const strings = Array.from({ length: 60_000 }, (_, i) => `key ${(i * 7919) % 40_009}`);
  const ids = new Int32Array(strings.length);
  new BytesTable().assign(encodeStrings(strings), strings.length, null, ids);
  expect([...ids]).toEqual(firstAppearances(strings));
});

test('a character cut in two by a cell boundary does not leak into its neighbour', () => {
  const spans = { bytes: Buffer.from('aéb'), offsets: Int32Array.of(0, 2, 4) };
  expect(decodeStrings(spans, 0, 2)).toEqual(['a\ufffd', '\ufffdb']);
});

test('pairs are numbered by first appearance, directly and after the move to hashing', () => {
  const block = fc
    .constantFrom(3, 300, 2 ** 31 - 1)
    .chain((max) => many(fc.option(fc.tuple(fc.integer({ min: -max, max }), fc.nat(2))), 400));
  check(fc.array(block, { maxLength: 5 }), (blocks) => {
    const table = new PairTable();
    const ids = blocks.flatMap((pairs) => {
      const [low, high] = [0, 1].map((word) => Int32Array.from(pairs, (pair) => pair?.[word] ?? 0));
      const out = new Int32Array(pairs.length);
      table.assign(
        { low, high, stride: 1 },
        pairs.length,
        Uint8Array.from(pairs, (pair) => (pair ? 0 : 2)),
        out,
      );
      return [...out];
    });
    expect(ids).toEqual(firstAppearances(blocks.flat().map(String)));
  });
});

test('strings are numbered by first appearance while the table grows', () => {
  check(
    fc.array(many(fc.string({ unit: fc.constantFrom('a', 'b', '\0'), maxLength: 9 }), 500), { maxLength: 4 }),
    (blocks) => {
      const table = new BytesTable();
      const ids = blocks.flatMap((strings) => {
        const out = new Int32Array(strings.length);
        table.assign(encodeStrings(strings), strings.length, null, out);
        return [...out];
      });
      expect(ids).toEqual(firstAppearances(blocks.flat()));
    },
  );
});

test('the radix sort is stable, and marks where equal keys start', () => {
  check(many(fc.tuple(fc.oneof(fc.nat(1), integers), integers), 600), (keys) => {
    const order = Int32Array.from(keys.keys());
    const words = [0, 1].map((word) => Int32Array.from(keys, (key) => key[word]));
    fillFirstWord(words);
    const firstPeers = sortWithinGroups(words, order, { offsets: Int32Array.of(0, keys.length), positions: null });
    const expected = [...keys.keys()].sort((a, b) => keys[a][0] - keys[b][0] || keys[a][1] - keys[b][1]);
    expect([...order]).toEqual(expected);
    expect([...firstPeers]).toEqual(
      expected.map((row, i) => Number(String(keys[row]) !== String(keys[expected[i - 1]]))),
    );
  });
});
