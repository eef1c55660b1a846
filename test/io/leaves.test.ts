import { Dictionary, Field, Int8, Int32, makeData, Struct, Utf8, vectorFromArray } from 'apache-arrow';
import { expect, test } from 'vitest';
import { leafChunks, leavesOf, mapFields } from '../../src/io/arrow/leaves.js';

test('a dictionary of structs is one leaf, in types, chunks and fields alike', () => {
  const point = new Struct([new Field('x', new Int32()), new Field('y', new Int32())]);
  const points = new Dictionary(point, new Int8());
  const row = new Struct([new Field('point', points), new Field('name', new Utf8())]);
  const dictionary = vectorFromArray([{ x: 1, y: 2 }], point);
  const children = [
    makeData({ type: points, length: 1, data: Int8Array.of(0), dictionary }),
    vectorFromArray(['a'], new Utf8()).data[0],
  ];

  expect(leavesOf(row).map(String)).toEqual([String(points), 'Utf8']);
  expect(leafChunks(makeData({ type: row, length: 1, children }))).toEqual(children);
  const numbered = mapFields(row.children, (field, leaf) => field.clone({ name: `${field.name} ${leaf}` }));
  expect(numbered.map(({ name }) => name)).toEqual(['point 0', 'name 1']);
});
