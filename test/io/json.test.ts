import { describe, expect, it } from 'vitest';
import { columnsOf, scratchFolder, typesOf } from './files.js';

const scratch = scratchFolder();
const read = (content, options?) => scratch.read(content, options, 'in.json');
const roundTrip = async (content) => scratch.written(await read(content), 'out.jsonl');

describe('JSON', () => {
  it.each([
    '{"a":1,"b":"}"}\n{"b":"\\"","a":2}\n',
    '\ufeff[\r\n  {\r\n "a": 1, "b": "}"},\r\n  {"a": 2.0, "b": "\\u0022"}\r\n]',
    '{"a":1,"b":"}"}\r\r{"a":2,"b":"\\""}',
  ])('reads %j', async (content) => expect(columnsOf(await read(content))).toEqual({ a: [1n, 2n], b: ['}', '"'] }));

  it('passes nested values, long integers and odd keys through', async () => {
    const lines =
      '{"id":9007199254740993,"x":-0,"__proto__":[[1],[],null],"o":{"constructor":true,"s":"007"},"d":"2024-01-31"}\n' +
      '{"id":null,"x":"NaN","__proto__":null,"o":{"constructor":null,"s":"1234567890123456789"},"d":""}\n';
    expect(await roundTrip(lines)).toBe(lines);
  });

  it('reads the NaN that Python writes', async () => {
    expect(columnsOf(await read('{"x": NaN}\n{"x": -Infinity}\n{"x": 1}')).x).toEqual([Number.NaN, -Infinity, 1]);
  });

  it('makes a column of several kinds text', async () => {
    expect(columnsOf(await read('{"x":1}{"x":"a"}{"x":{"y":[1]}}{}')).x).toEqual(['1', 'a', '{"y":[1]}', null]);
  });

  it('reads strings as the wanted type', async () => {
    const table = await read('{"n":"1.5","d":"31/01/2024","s":1}{"n":2,"s":[1]}', {
      types: { n: 'number', d: 'date', s: 'string' },
    });
    expect(columnsOf(table)).toEqual({ n: [1.5, 2], d: [Date.UTC(2024, 0, 31), null], s: ['1', '[1]'] });
  });

  it('reads epoch milliseconds as a wanted date, but not what may be seconds', async () => {
    const dates = async (...values) =>
      columnsOf(await read(JSON.stringify(values.map((d) => ({ d }))), { types: { d: 'date' } })).d;
    const times = [1706692500123, null, 0, -86_400_000, -1e12];
    expect(await dates(...times)).toEqual(times);
    expect(await dates(20240131)).toEqual([Date.UTC(2024, 0, 31)]);
    await expect(dates(1706692500)).rejects.toThrow('is not a date');
    await expect(dates(1706692500123456)).rejects.toThrow('is not a date');
  });

  it('drops a last Ctrl-Z', async () => expect(columnsOf(await read('{"a":1}\r\n\x1a'))).toEqual({ a: [1n] }));

  it('meets a key and a fraction late in a long file', async () => {
    const table = await read(`${'{"number":1234567890}\n'.repeat(160_000)}{"number":0.5,"late":true}`);
    expect(typesOf(table)).toEqual(['Float64', 'Bool']);
    expect(table.get(160_000).toJSON()).toEqual({ number: 0.5, late: true });
  });

  it.each([
    ['{"a":1}\n{"a":', 'line 2: the JSON ends'],
    ['[{"a":1},', 'the JSON ends'],
    ['{"a":1}\n{"a":1,}\n', 'line 2: the record is not valid JSON'],
    ['[1,2]', 'must be a JSON object'],
    [`{"a":${'['.repeat(100)}`, 'limit of 64 levels'],
  ])('refuses %j', (content, message) => expect(read(content)).rejects.toThrow(message));

  it('refuses too many keys', async () => {
    const record = Object.fromEntries(Array.from({ length: 33_000 }, (_, index) => [`k${index}`, 1]));
    await expect(read(JSON.stringify(record))).rejects.toThrow('limit of 32768');
  });
});
