/** Text of many megabytes, whose pieces are parsed ahead and on other threads. */
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { tableToIPC } from 'apache-arrow';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { expectWork, perform } from '../../src/io/base/tasks.js';
import { readTable, writeTable } from '../../src/io/index.js';
import { columnsOf, scratchFolder } from './files.js';

const scratch = scratchFolder();
const texts = fc.sample(fc.string({ unit: fc.constantFrom(...'ab ,"\\\n\r\t}/é€😀\f'), maxLength: 40, size: 'max' }), {
  seed: 1,
  numRuns: 997,
});
const ROWS = Array.from({ length: 70_000 }, (_, id) => ({
  id,
  text: texts[id % 997],
  x: id % 7 ? id / 7 : null,
  flag: id % 3 === 0,
}));
const EXPECTED = Object.fromEntries(
  Object.keys(ROWS[0]).map((key) => [key, ROWS.map((row) => (key === 'id' ? BigInt(row.id) : row[key]))]),
);
const csv = (rows) =>
  `id,text,x,flag\n${rows.map(({ id, text, x, flag }) => `${id},"${text.replaceAll('"', '""')}",${x ?? ''},${flag}\n`).join('')}`;
const asAscii = (json) => json.replace(/[^\0-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Only a worker knows this name, for one of its own tasks. */
async function startWorker() {
  expectWork(Infinity, 2);
  const probe = { name: 'decode a page', run: () => undefined };
  const page = { count: 0, physical: 1, encoding: 0, size: 0 };
  while (!(await perform(probe, page, 1 << 20, 2))) await setTimeout(5);
}

describe.each([1, 2])('on %i threads', (threads) => {
  const read = async (content, name, options = {}) => {
    if (threads > 1) await startWorker();
    return scratch.read(content, { threads, ...options }, name);
  };

  it.each([
    ['in.csv', csv(ROWS)],
    ['in.jsonl', ROWS.map((row) => JSON.stringify(row)).join('\r\n')],
    [
      'ascii.jsonl',
      ROWS.map(({ x, ...rest }) => asAscii(JSON.stringify(x === null ? rest : { x, ...rest }))).join('\n'),
    ],
    ['in.json', JSON.stringify(ROWS, null, 1)],
  ])('%s is read whole, though pieces end inside its strings', async (name, content) => {
    expect(content.length).toBeGreaterThan(3 << 20);
    expect(columnsOf(await read(content, name))).toEqual(EXPECTED);
  });

  it.each([
    ['a short row', 'in.csv', (plain) => `${plain}1,2\n`, /line 300002: expected 3 fields/],
    ['a misfit', 'in.csv', (plain) => `${plain}x,2,3\n${'1,2,3\n'.repeat(300_000)}`, /line 300002: "x" in column "a"/],
    ['an open quote', 'in.csv', (plain) => `${plain}1,2,"3\n`, /line 300002: a quote is never closed/],
  ])('%s is an error that names its line', async (_, name, spoil, message) => {
    const plain = `a,b,c\n${'1234,5678,text\n'.repeat(300_000)}`;
    await expect(read(spoil(plain), name, { types: { a: 'bigint' } })).rejects.toThrow(message);
  });

  it.each(['{"a":01}', '{"a":1.}', '{"a":1,}', '{"a":"\t"}', '{"a":"\\x"}', '{"a":tru}', '{"a" 1}', '{"a":1 "b":2}'])(
    'the late record %s is refused, even in a column that is not read',
    async (record) => {
      const good = '{"a":"some text here","b":12345}\n'.repeat(50_000);
      await expect(read(good + record + good, 'in.jsonl', { columns: ['b'] })).rejects.toThrow(
        /line 50001: the record is not valid/,
      );
    },
  );

  it('late rows that may be no data get their warnings', async () => {
    const [warnings, many] = [[], 'some,words\n'.repeat(150_000)];
    await read(`a,b\n${many},\n${many}a,b\n${many}Total,x\n`, 'in.csv', { onWarning: (text) => warnings.push(text) });
    expect(warnings.map((text) => /line (\d+)/.exec(text)[1])).toEqual(['150002', '300003', '450004']);
  });
});

it.each(['csv', 'jsonl', 'parquet'])('%s is the same on any number of threads, out and in', async (format) => {
  const table = await scratch.read(csv(ROWS));
  await startWorker();
  const paths = [1, 2].map(() => scratch.path(`out.${format}`));
  for (const [index, path] of paths.entries())
    await writeTable(path, table, { threads: index + 1, escapeFormulas: false });
  expect(readFileSync(paths[1]).equals(readFileSync(paths[0]))).toBe(true);
  const [one, two] = [await readTable(paths[0]), await readTable(paths[0], { threads: 2 })];
  expect(columnsOf(one)).toEqual(EXPECTED);
  expect(Buffer.compare(tableToIPC(two), tableToIPC(one))).toBe(0);
});

it('a task that fails on a worker is done again here', async () => {
  await startWorker();
  expect(await perform({ name: 'unknown there', run: (x) => x + 1 }, 1, 1 << 20, 2)).toBe(2);
});

it('refuses a number of threads that is none', async () => {
  await expect(scratch.read('a\n1\n', { threads: 0 })).rejects.toThrow('threads must be a whole number');
});
