import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readTable, scan } from '../../src/io/index.js';
import { plainNumber } from '../../src/io/primitives/loops/cells.js';
import { openInput } from '../../src/io/read/input.js';
import { keepsDigits } from '../../src/io/text/digits.js';
import { columnsOf, scratchFolder, typesOf } from './files.js';

const { read, file } = scratchFolder();
const column = async (cells, options?) => {
  const table = await read(`id,x\n${cells.map((cell, index) => `${index},${cell}\n`).join('')}`, options);
  return columnsOf(table).x;
};

describe('a file as people save it equals the clean one', () => {
  const clean = 'name,amount,day\nJosé €,1234.5,2024-01-31\nAnn,-20.25,2024-02-01\nBob,,2024-12-03\n';
  const days = (a, b, c) => clean.replace('2024-01-31', a).replace('2024-02-01', b).replace('2024-12-03', c);
  const european = clean.replaceAll(',', ';').replaceAll('.', ',');
  const utf16 = (text) => Buffer.from(text, 'utf16le');

  it.each(
    Object.entries({
      clean,
      'byte-order mark': `\ufeff${clean}`,
      'UTF-16LE': utf16(`\ufeff${clean}`),
      'UTF-16BE': utf16(`\ufeff${clean}`).swap16(),
      'UTF-16LE with no mark': utf16(clean),
      'UTF-16BE with no mark': utf16(clean).swap16(),
      'Windows-1252': Buffer.from(clean.replace('€', '\x80'), 'latin1'),
      gzip: gzipSync(clean),
      CRLF: clean.replaceAll('\n', '\r\n'),
      CR: clean.replaceAll('\n', '\r'),
      'mixed line ends': clean.replace('\n', '\r\n').replace('31\n', '31\r'),
      'a last Ctrl-Z': `${clean}\x1a`,
      'Ctrl-Z for the last line end': `${clean.trimEnd()}\x1a`,
      'no last line end': clean.trimEnd(),
      tabs: clean.replaceAll(',', '\t'),
      pipes: clean.replaceAll(',', '|'),
      'decimal commas': european,
      'thousands points': european.replace('1234', '1.234'),
      'thousands spaces': european.replace('1234', '1\u202f234'),
      'thousands commas': clean.replace('1234.5', '"1,234.5"'),
      'a typographic minus': clean.replace('-20', '−20'),
      'an Excel hint': `sep=;\n${european}`,
      'a title': `Sales report\n\n${clean}`,
      'a title with a comma and no gap': `Sales, 2024\n\n${clean}`,
      'a padded title': `Sales report;;\n;;\n${european}`,
      'export details': `Exported:,2024-05-01\nRows:,3\n${clean}`,
      comments: `# from the shop\n# in euros\n${clean}`,
      'empty rows': `\n${clean.replace('Ann', '\n,,\n  \nAnn')},,\n\n`,
      'padded headers': clean.replace('name,amount,day', ' name , amount ,day\u00a0'),
      'spaces after separators': clean.replaceAll(',', ', '),
      'an empty last column': clean.replaceAll('\n', ',\n'),
      'all in quotes': clean.replace(/([^,\n]*)([,\n])/g, '"$1"$2'),
      ...Object.fromEntries(
        ['NA', 'n/a', 'NULL', '#N/A', '-', '\\N', 'None'].map((na) => [na, clean.replace(',,', `,${na},`)]),
      ),
      'day first': days('31/01/2024', '01/02/2024', '3/12/2024'),
      'month first': days('1/31/2024', '02/01/2024', '12/3/2024'),
      'dates with points': days('31.01.2024', '1.2.2024', '03.12.2024'),
      'month names': days('31 Jan 2024', '"February 1, 2024"', '03-Dec-24'),
      'dates with slashes': days('2024/01/31', '2024/2/1', '2024/12/03'),
    }),
  )('%s', async (_, content) => {
    const table = await read(content);
    expect(typesOf(table)).toEqual(['Utf8', 'Float64', 'Date32<DAY>']);
    expect(columnsOf(table)).toEqual({
      name: ['José €', 'Ann', 'Bob'],
      amount: [1234.5, -20.25, null],
      day: [Date.UTC(2024, 0, 31), Date.UTC(2024, 1, 1), Date.UTC(2024, 11, 3)],
    });
  });
});

it('a row of nothing but delimiters is left out with a warning, or kept as nulls', async () => {
  const text = 'a,b\n1,x\n,\n\n,\n2,y\n';
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  expect(columnsOf(await read(text, { keepEmptyRows: true, onWarning }))).toEqual({
    a: [1n, null, null, 2n],
    b: ['x', null, null, 'y'],
  });
  expect(columnsOf(await read(text, { onWarning }))).toEqual({ a: [1n, 2n], b: ['x', 'y'] });
  expect(warnings).toEqual([expect.stringMatching(/line 3: .* --keep-empty-rows/)]);
});

describe('the header', () => {
  it.each([
    [',a,b\n0,x,y\n', ['column1', 'a', 'b']],
    ['name,,city\nAnn,x,Rome\nBob,y,Oslo\n', ['name', 'column2', 'city']],
    ['a,a,a_2\n1,2,3\n', ['a', 'a_2', 'a_2_2']],
    ['country,2020\nPeru,1\n', ['country', '2020']],
    ['Title\n\ncountry,2020,2021\nPeru,1,2\n', ['country', '2020', '2021']],
    ['Title\n\namount\n1\n2\n', ['amount']],
    ['Price, net;Day\n1,5;x\n', ['Price, net', 'Day']],
    ['__proto__,"a\nb"\n1,2\n', ['__proto__', 'a\nb']],
    ['a,b\n', ['a', 'b']],
    ['tags\nred|blue\ngreen|pink\n', ['tags']],
    ['Title\nname;n\nAnn;1\nBob;2\n', ['name', 'n']],
  ])('of %j', async (content, names) => expect((await read(content)).schema.names).toEqual(names));

  it('tells one column of decimal commas from two', async () => {
    expect(columnsOf(await read('amount\n1,5\n\n2,25\n'))).toEqual({ amount: [1.5, null, 2.25] });
  });

  it('is asked for when the first row is values', async () => {
    await expect(read('1,2\n3,4\n')).rejects.toThrow('--no-header');
    expect(columnsOf(await read('1,2\n3,4\n', { header: false }))).toEqual({ column1: [1n, 3n], column2: [2n, 4n] });
    expect(columnsOf(await read('x\ny,y\n1,2\n3,4\n', { skip: 2 }))).toEqual({ 1: [3n], 2: [4n] });
  });

  it('matches names in another case, and suggests the nearest', async () => {
    expect(columnsOf(await read('A,Amount\n1,2\n', { columns: ['amount', 'a'] }))).toEqual({ Amount: [2n], A: [1n] });
    await expect(read('a,amount\n1,2\n', { columns: ['amont'] })).rejects.toThrow('Did you mean "amount"?');
  });

  it('may have notes below the table', async () => {
    const content = 'name,n\r\nAnn,1\r\nTotal,1\r\n\r\nSource: the shop\r\n\r\n';
    await expect(read(content)).rejects.toThrow('--skip-footer');
    expect(columnsOf(await read(content, { skipFooter: 2 }))).toEqual({ name: ['Ann'], n: [1n] });
  });

  it('warns once of a title and of totals', async () => {
    const warnings = [];
    await read('Report\n\nname,n\nAnn,1\nTotal,1\n', { onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual([
      expect.stringContaining('line 3'),
      expect.stringContaining('line 5 looks like a row of totals'),
    ]);
  });
});

describe('values', () => {
  it.each([
    [
      ['007', '12'],
      ['007', '12'],
    ],
    [
      ['+4930123', '+4930124'],
      ['+4930123', '+4930124'],
    ],
    [
      ['NA', 'DE', '', '""', ' a '],
      ['NA', 'DE', null, '', ' a '],
    ],
    [
      ['"1,2"', '"3,4"'],
      ['1,2', '3,4'],
    ],
    [
      ['"a""b"', '"c\r\nd"', '5" nail', '"To be" or not', '""""'],
      ['a"b', 'c\r\nd', '5" nail', '"To be" or not', '"'],
    ],
    [
      ['9007199254740993', '-9223372036854775808'],
      [9007199254740993n, -(2n ** 63n)],
    ],
    [
      ['9007199254740993', '0.5'],
      ['9007199254740993', '0.5'],
    ],
    [['123456789012345678901234'], ['123456789012345678901234']],
    [
      ['-0', 'NaN', '-inf', '1e3', '.5', '0.30000000000000004'],
      [-0, Number.NaN, -Infinity, 1000, 0.5, 0.1 + 0.2],
    ],
    [
      ['"1,234"', '-5', ' 7 '],
      [1234n, -5n, 7n],
    ],
    [
      ['TRUE', 'false', 'NA'],
      [true, false, null],
    ],
    [['2023-02-29'], ['2023-02-29']],
    [
      ['1/31/2024 12:05 AM', '2024-01-31T09:15:00+01:00'],
      [Date.UTC(2024, 0, 31, 0, 5), Date.UTC(2024, 0, 31, 8, 15)],
    ],
  ])('%j', async (cells, values) => expect(await column(cells)).toEqual(values));

  it.each(['12%', '$-', '20240131T091500Z', '2024年1月31日', 'a\x1a'])('carries %j along as text', async (cell) => {
    expect(await column([cell])).toEqual([cell]);
  });

  it('keeps microseconds and nanoseconds', async () => {
    const table = await read('a,b\n2024-01-31 09:15:00.123456,1969-12-31T23:59:59.000000001Z\n');
    expect(typesOf(table)).toEqual(['Timestamp<MICROSECOND>', 'Timestamp<NANOSECOND, UTC>']);
    expect(table.data[0].children.map((data) => data.values[0])).toEqual([1706692500123456n, -999999999n]);
  });

  it.each([
    ['string', ['1.50', '2024-01-01'], ['1.50', '2024-01-01']],
    ['number', ['007', '(2.5)', '3-', '"$1,000.50"', '１２'], [7, -2.5, -3, 1000.5, 12]],
    ['number', ['"1,5"', '"2,25"'], [1.5, 2.25]],
    ['number', ['', 'NA'], [null, null]],
    ['number', ['12%', '1.1 %', '-0.7%', '(5%)', '100%'], [0.12, 1.1e-2, -0.7e-2, -0.05, 1]],
    ['number', [' $-   ', '$ -', '- €', '-', '$  (2.50)', '$   7.25'], [0, 0, 0, null, -2.5, 7.25]],
    ['date', ['20240131T091500Z', '20240131T1015+0100'], [Date.UTC(2024, 0, 31, 9, 15), Date.UTC(2024, 0, 31, 9, 15)]],
    ['date', ['2024年1月31日', '2024年01月31日 9:15'], [Date.UTC(2024, 0, 31), Date.UTC(2024, 0, 31, 9, 15)]],
    ['bigint', ['007'], [7n]],
    ['boolean', ['yes', 'N', '1'], [true, false, true]],
    ['date', ['20240131', '31/01/24'], [Date.UTC(2024, 0, 31), Date.UTC(2024, 0, 31)]],
  ])('read as %s: %j', async (x, cells, values) => expect(await column(cells, { types: { x } })).toEqual(values));

  it('takes more spellings of null, and trims, when told', async () => {
    expect(await column(['-999', '5'], { nulls: ['-999'] })).toEqual([null, 5n]);
    expect(await column(['NA', ' DE ', '" x"'], { nulls: ['NA'], trim: true })).toEqual([null, 'DE', ' x']);
  });
});

describe('digits', () => {
  it.each(['12345678901234567.89', '999999999999999.99', '9007199254740993.5', '0.12345678901234567891', '1e-400'])(
    'that a double would lose keep %s text, unless a number is asked for',
    async (cell) => {
      expect(await column(['1.10', cell])).toEqual(['1.10', cell]);
      expect(await column(['1.10', cell], { types: { x: 'number' } })).toEqual([1.1, Number(cell)]);
    },
  );

  it('of a printed double are a number', async () => {
    const doubles = Array.from({ length: 3000 }, (_, index) => Math.sin(index + 1) * 10 ** ((index % 40) - 20));
    for (const print of [String, (x) => x.toPrecision(17), (x) => x.toExponential(18)]) {
      expect(await column(doubles.map(print))).toEqual(doubles);
    }
    const cells = [
      '1.10',
      '1e5',
      '0.100000000000000000',
      '5e-324',
      '0.0e0',
      '1.0000076293945312',
      '5.684341886080802e-14',
    ];
    expect(await column(cells)).toEqual(cells.map(Number));
  });

  it('are judged alike with and without strings', () => {
    for (let index = 1; index < 20_000; index++) {
      const digits = String(10n ** 15n + ((BigInt(index) * 6364136223846793005n) % (99n * 10n ** 15n)));
      const cell = `${digits.slice(0, 1 + (index % 15))}.${digits.slice(1 + (index % 15))}`;
      const quick = plainNumber(Buffer.from(cell), 0, cell.length, 46, 0);
      if (!Number.isNaN(quick)) expect(keepsDigits(cell, quick), cell).toBe(true);
    }
  });

  it('that stay text still show the decimal mark', async () => {
    const table = await read('a;b\n12345678901234567,89;1.234\n');
    expect(columnsOf(table)).toEqual({ a: ['12345678901234567,89'], b: [1234n] });
  });

  it('are kept late in a long file', async () => {
    const path = file('in.csv', `x,y\n${'1234567.25,abcdefghi\n'.repeat(220_000)}12345678901234567.89,a\n`);
    expect((await readTable(path)).getChild('x').get(220_000)).toBe('12345678901234567.89');
    const drain = async () => {
      for await (const _ of (await openInput(path, { surveyBytes: 1 })).batches());
    };
    await expect(drain()).rejects.toThrow('--type "x=string"');
  });
});

describe('points between groups of three digits', () => {
  const text = 'a;b\n1,5;192.168.100.200\n';

  it('stay text in a column of addresses, which shows no decimal mark', async () => {
    expect(columnsOf(await read(text)).b).toEqual(['192.168.100.200']);
    await expect(read('a;b\n1.234;192.168.100.200\n')).rejects.toThrow('--decimal');
  });

  it('set off thousands if another value or a type says so', async () => {
    expect(columnsOf(await read(`${text}2;1.234.567\n`)).b).toEqual([192168100200n, 1234567n]);
    expect(columnsOf(await read(text, { types: { b: 'number' } })).b).toEqual([192168100200]);
    expect(columnsOf(await read('a;b\n1.234.567;1.300.100.100\n'))).toEqual({ a: [1234567n], b: [1300100100n] });
  });
});

describe('a column that must be numbers', () => {
  const types = { x: 'number' };

  it.each(['12¹', '10²', '1₂'])('does not take the small digit of %s for a digit', async (cell) => {
    await expect(column(['5', cell], { types })).rejects.toThrow('is not a number');
  });

  it.each(['"1,5"', '1-Mar-24'])('blames a stray %s at its top, and not the cells below', async (stray) => {
    await expect(column([stray, '2.5', '3.5'], { types })).rejects.toThrow('line 2');
  });
});

describe('an ambiguous file', () => {
  it('names the flag for dates, unless another column settles it', async () => {
    await expect(column(['01/02/2024'])).rejects.toThrow(/line 2: "01\/02\/2024" in column "x".*--date-order/);
    expect(await column(['01/02/2024'], { dateOrder: 'mdy' })).toEqual([Date.UTC(2024, 0, 2)]);
    expect(columnsOf(await read('a,b\n01/02/2024,13/02/2024\n')).a).toEqual([Date.UTC(2024, 1, 1)]);
  });

  it('names the flag for numbers, unless another column settles it', async () => {
    await expect(read('a;b\nx;1.234\n')).rejects.toThrow('--decimal');
    expect(columnsOf(await read('a;b\nx;1.234\n', { decimal: '.' })).b).toEqual([1.234]);
    expect(columnsOf(await read('a;b\n0,5;1.234\n')).b).toEqual([1234n]);
  });

  it('is settled by columns that are not read', async () => {
    const only = async (text, options?) => columnsOf(await read(text, { columns: ['b'], ...options })).b;
    expect(await only('a\tb\n0,5\t1.234\n')).toEqual([1234n]);
    expect(await only('a;b\n0.5;1,234\n')).toEqual([1234n]);
    expect(await only('a;b\n1.10;1,234\n', { types: { a: 'string' } })).toEqual([1.234]);
    expect(await only('a,b\n13/02/2024,01/02/2024\n')).toEqual([Date.UTC(2024, 1, 1)]);
  });

  it('names the flag for a comma between commas, if another column may have decimal commas', async () => {
    const text = 'id,a,b\n1,"1,50","1,234"\n';
    await expect(read(text)).rejects.toThrow('--decimal');
    expect(columnsOf(await read(text, { decimal: ',' }))).toEqual({ id: [1n], a: [1.5], b: [1.234] });
    expect(columnsOf(await read('a,b\n"1,2",1.234\n'))).toEqual({ a: ['1,2'], b: [1.234] });
  });

  it('reads a date with dots day first, unless the flag says otherwise', async () => {
    expect(await column(['01.02.2024'])).toEqual([Date.UTC(2024, 1, 1)]);
    expect(await column(['01.02.2024', '03.24.2024'], { dateOrder: 'mdy' })).toEqual([
      Date.UTC(2024, 0, 2),
      Date.UTC(2024, 2, 24),
    ]);
  });

  it('names the flag for quotes that a backslash escapes', async () => {
    const cells = [String.raw`"say \"hi\", Bob"`, String.raw`"C:\\"`, String.raw`"a\b"`];
    await expect(column(cells)).rejects.toThrow(/line 2.*--backslash-escapes/);
    expect(await column(cells, { backslashEscapes: true })).toEqual(['say "hi", Bob', 'C:\\', 'a\\b']);
    expect(await column([String.raw`"C:\"`])).toEqual(['C:\\']);
  });

  it('takes a backslash before a quote as text in standard CSV', async () => {
    const rows = [String.raw`"C:\dir\","a\""b"`, String.raw`"say \""hi\""","D:\"`, String.raw`"\""","\"", x"`];
    for (const delimiter of [',', ';', '\t']) {
      const text = ['"a","b"', ...rows].map((row) => row.replace('","', `"${delimiter}"`)).join('\r\n');
      expect(columnsOf(await read(text))).toEqual({
        a: ['C:\\dir\\', 'say \\"hi\\"', '\\"'],
        b: ['a\\"b', 'D:\\', '\\", x'],
      });
    }
  });

  it.each([
    ['Ann,12.5\nBob,3.5\nEve,1\n', /line 1 is taken for the header.*--no-header/],
    ['a,b\nx,1\na,b\ny,2\n', /line 3 repeats the header/],
    ['country,2023,2024\nPeru,1.5,2\n', /^$/],
  ])('warns where a header and a row may be confused: %j', async (text, expected) => {
    const warnings = [];
    await read(text, { onWarning: (message) => warnings.push(message) });
    expect(warnings.join()).toMatch(expected);
  });

  it('names the flag for a code page', async () => {
    const cyrillic = Buffer.from('a,b\n\xcc\xee\xf1\xea\xe2\xe0,1\n', 'latin1');
    await expect(read(cyrillic)).rejects.toThrow('--encoding');
    expect(columnsOf(await read(cyrillic, { encoding: 'windows-1251' })).a).toEqual(['Москва']);
  });
});

describe('late in a long file', () => {
  const rows = 220_000;
  const start = `n,s\n${'1234567,"abc,\r\ndef"\r\n'.repeat(rows)}`;
  const last = (table, name) => table.getChild(name).get(rows);

  it('a value widens its column', async () => {
    expect(last(await read(`${start}0.5,x\n`), 'n')).toBe(0.5);
    const types = new Set();
    for await (const batch of scan(file('in.csv', `${start}oops,x\n`))) types.add(typesOf(batch).join());
    expect([...types]).toEqual(['Utf8,Utf8']);
  });

  it('a value that is not of the wanted type is an error that names its line', async () => {
    await expect(read(`${start}oops,x\n`, { types: { n: 'number' } })).rejects.toThrow(
      `line ${2 * rows + 2}: "oops" in column "n" is not a number`,
    );
  });

  it('a value past the survey names the flag', async () => {
    const input = await openInput(file('in.csv', `${start}0.5,x\n`), { surveyBytes: 1 });
    const drain = async () => {
      for await (const _ of input.batches());
    };
    await expect(drain()).rejects.toThrow('--type "n=number"');
  });

  it('the first accent decides the encoding', async () => {
    expect(last(await read(Buffer.from(`${start}1,café\n`, 'latin1')), 's')).toBe('café');
  });

  it('a character may straddle two chunks', async () => {
    const table = await read(`a,b\n${'😀é,€€€\n'.repeat(150_000)}`);
    expect([...new Set(table.getChild('a')), ...new Set(table.getChild('b')), table.numRows]).toEqual([
      '😀é',
      '€€€',
      150_000,
    ]);
  });
});

describe('a broken file is refused', () => {
  it.each(
    [
      ['empty', '', 'is empty'],
      ['a short row', 'a,b,c\n1,2,3\n4,5', 'line 3: expected 3 fields but found 2'],
      ['long rows', 'a,b\n1,2,3\n4,5,6\n', 'line 2: expected 2 fields but found 3'],
      ['an open quote', 'a,b\n1,2\n3,"x\n', 'line 3: a quote is never closed'],
      ['half a gzip', gzipSync('a,b\n1,2\n'.repeat(999)).subarray(0, 40), 'truncated or corrupt gzip'],
      ['two encodings', Buffer.concat([Buffer.from('a,b\né,'), Buffer.from('é\n', 'latin1')]), 'mixes encodings'],
      ['a workbook', 'PK\x03\x04...', 'Excel'],
      ['binary', Buffer.from(Array.from({ length: 200 }, (_, index) => (index % 7) + 1)), 'is not text'],
      ['too many columns', `${'a,'.repeat(40_000)}\n`, 'limit of 32768'],
      ['a huge field', `a,b\n1,"${'x'.repeat(35 << 20)}"\n`, 'limit of 32 MB'],
    ].map(([name, content, message]) => ({ name, content, message })),
  )('$name', ({ content, message }) => expect(read(content)).rejects.toThrow(message));
});
