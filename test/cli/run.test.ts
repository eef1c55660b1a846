import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { duck, scratchFolder } from '../io/files.js';
import { CLI, udfc } from '../support/command.js';

const UDFS = `
export const half = (x: number) => x / 2;
export const isLarge = (amount: number) => amount > 15;
export const size = (text: string) => text.length;
export const month = (at: Date) => at.getUTCMonth() + 1;
export const scaled = (row: { amount: number }) => row.amount * 10;
export const makeShift = (by: number) => (x: number) => x + by;
export const min = (values: number[]) => -values.length;
export const total = (rows: { amount: number }[], key: { customer: string }) => ({
  who: key.customer,
  total: rows.reduce((sum, row) => sum + row.amount, 0),
});
export function* numbered(batches: Iterable<{ amount: number }[]>): Iterable<{ n: number }[]> {
  let n = 0;
  for (const rows of batches) yield rows.map(() => ({ n: ++n }));
}
export const makeTop = (count: number) => <T extends { amount: number }>(rows: T[]) =>
  rows.toSorted((a, b) => b.amount - a.amount).slice(0, count);
export function checked(x: number) {
  if (x >= 30) throw new RangeError('too big');
  return x;
}
export function noisy(x: number) {
  console.log('seen', x);
  return x;
}
`;

const MANY = 400_000;
const folder = scratchFolder().folder({
  'my.udf.ts': UDFS,
  'in.csv': 'customer,at,amount\na,2024-01-03,10\nb,2024-02-01,20\na,2024-01-01,30\na,2024-01-02,50\n',
  'messy.csv': '\ufeffReport;;\r\n CUSTOMER ;AMOUNT;Price\r\na;1.000,5;1,50\r\n',
  'gaps.csv': 'id,key\n,a\n1,b\n,a\n',
  'none.jsonl': '',
  'doubt.csv': 'at,amount\n01/02/2024,1\n',
  'dirty.csv': 'id,amount\n1,10\n2,oops\n3,30\n4,40\n',
  'keys.csv': `key,amount\n${Array.from({ length: 20_000 }, (_, i) => `k${i % 997},${i % 5000 ? i % 29 : 30}\n`).join('')}`,
  'late.csv': `id,amount\n${'1000000,1\n'.repeat(MANY)}x,1\n`,
});
const at = (name) => join(folder, name);
const start = (...args) => spawn(process.execPath, [CLI, 'run', 'my.udf.ts', ...args], { cwd: folder });

async function finish(child) {
  const [out, err, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { out, err, status };
}

async function run(...args) {
  const { stdout, stderr, status } = await udfc(['run', 'my.udf.ts', ...args], folder);
  return { out: stdout, err: stderr, status };
}

/** The lines of a run that succeeds and has nothing to say. */
async function lines(...args) {
  const { out, err, status } = await run(...args);
  expect([err, status]).toEqual(['', 0]);
  return out.trimEnd().split('\n');
}

// Leaves the compiled file in the cache, so that no process has to load the compiler.
beforeAll(() => lines('in.csv'));

describe('steps', () => {
  it('apply in the order typed', async () => {
    const [halve, keep, select] = [
      ['--with', 'amount=half(amount)'],
      ['--where', 'isLarge(amount)'],
      ['--select', 'amount'],
    ];
    expect(await lines('in.csv', ...halve, ...keep, ...select)).toEqual(['amount', '25']);
    expect(await lines('in.csv', ...keep, ...halve, ...select)).toEqual(['amount', '10', '15', '25']);
  });

  it('count rows with count(*), nulls included', async () => {
    expect(await lines('gaps.csv', '--agg', 'count(*), n=count(id)')).toEqual(['count(*),n', '3,1']);
    expect(await lines('gaps.csv', '--group-by', 'key', '--agg', 'n=count(*)')).toEqual(['key,n', 'a,2', 'b,1']);
    const window = ['--with', 'n=COUNT(*) over (partition by key)', '--select', 'n'];
    expect(await lines('gaps.csv', ...window)).toEqual(['n', '2', '1', '2']);
  });

  it('combine aggregates with a scalar UDF', async () => {
    const steps = ['--group-by', 'customer', '--agg', 'h=half(sum(half(amount)))'];
    expect(await lines('in.csv', ...steps)).toEqual(['customer,h', 'a,22.5', 'b,5']);
  });

  it('take windows, transforms, rows and factories', async () => {
    const steps = [
      's=sum(amount) over (partition by customer order by at rows between 1 preceding and current row)',
      'r=sum(amount) over (order by at range 1 day preceding)',
      'c=cumulativeSum(amount) transform (partition by customer order by at desc)',
      'x=makeShift(1)(half(scaled()))',
    ];
    expect(await lines('in.csv', ...steps.flatMap((step) => ['--with', step]), '--select', 's,r,c,x')).toEqual([
      's,r,c,x',
      '60,60,10,51',
      '20,20,20,101',
      '30,30,90,151',
      '80,80,60,251',
    ]);
  });

  it("aggregate with udfc/std, under the file's own names", async () => {
    const steps = [
      '--with',
      'm=month(at)',
      '--group-by',
      'customer,m',
      '--agg',
      'mid=median(amount)',
      '--agg',
      'n=min(amount)',
    ];
    expect(await lines('in.csv', ...steps, '--threads', '2')).toEqual(['customer,m,mid,n', 'a,1,30,-3', 'b,2,20,-1']);
  });

  it('apply table and iterator UDFs', async () => {
    expect(await lines('in.csv', '--group-by', 'customer', '--apply', 'total')).toEqual(['who,total', 'a,90', 'b,20']);
    expect(await lines('in.csv', '--map-batches', 'numbered')).toEqual(['n', '1', '2', '3', '4']);
  });

  it('apply the table UDF that a factory makes', async () => {
    const top = ['customer,at,amount', 'a,2024-01-02,50', 'b,2024-02-01,20'];
    expect(await lines('in.csv', '--group-by', 'customer', '--apply', 'makeTop(1)')).toEqual(top);
    expect(await lines('in.csv', '--map-batches', 'makeTop(1)')).toEqual(top.slice(0, 2));
    expect((await run('in.csv', '--apply', 'total(3)')).err).toContain("total doesn't return a function");
    expect((await run('in.csv', '--apply', 'makeTop(amount)')).err).toContain('only literals in makeTop(...)');
  });

  it('read only the columns that they need', async () => {
    const flights = join(import.meta.dirname, '../../node_modules/vega-datasets/data/flights-3m.parquet');
    const [read] = await lines(
      flights,
      '--with',
      'h=half(delay)',
      '--group-by',
      'origin',
      '--agg',
      'm=mean(h)',
      '--explain',
    );
    expect(read).toBe('read delay, origin');
  });

  it('keep what a UDF logs, and the stats, out of the data', async () => {
    const { out, err } = await run('in.csv', '--with', 'x=noisy(amount)', '--select', 'x', '--stats');
    expect(out).toBe('x\n10\n20\n30\n50\n');
    expect(err).toMatch(/^seen 10\n.*\nnoisy +row +4 +0 +0 .*\n4 rows read/s);
  });
});

describe('text input', () => {
  it('is read as the parameters need, under names in any case', async () => {
    const { out, err } = await run(
      'messy.csv',
      '--with',
      'x=scaled()',
      '--with',
      'n=size(price)',
      '--select',
      'customer,x,n',
    );
    expect(out).toBe('customer,x,n\na,10005,4\n');
    expect(err).toMatch(/^warning: .*line 2.*\n$/);
  });

  it('may be ambiguous only where it is carried along', async () => {
    expect(await run('doubt.csv', '--with', 'm=month(at)')).toMatchObject({
      status: 1,
      err: expect.stringContaining('--date-order'),
    });
    expect(await lines('doubt.csv', '--with', 'm=month(at)', '--date-order', 'dmy')).toEqual([
      'at,amount,m',
      '2024-02-01,1,2',
    ]);
    expect(await run('doubt.csv')).toMatchObject({ status: 0, out: 'at,amount\n01/02/2024,1\n' });
  });

  it('may be JSON with no rows', async () => {
    expect(await lines('none.jsonl', '--agg', 'n=count(amount)')).toEqual(['n', '0']);
  });

  it('is surveyed again when a late value does not fit', async () => {
    expect(await lines('late.csv', '--group-by', 'id', '--agg', 'n=sum(amount)')).toEqual([
      'id,n',
      `1000000,${MANY}`,
      'x,1',
    ]);
  });

  it.each(['jsonl', 'arrow', 'arrows', 'parquet'])('goes through a pipe as %s', async (format) => {
    const [first, second] = [start('in.csv', '--format', format), start('-', '--agg', 's=sum(amount)')];
    first.stdout.pipe(second.stdin);
    expect(await finish(second)).toEqual({ out: 's\n110\n', err: '', status: 0 });
  });
});

describe('failed rows', () => {
  const steps = ['--with', 'x=checked(amount)', '--select', 'x'];

  it('stop the run, and leave the old output', async () => {
    writeFileSync(at('kept.csv'), 'old');
    expect(await run('in.csv', ...steps, '-o', 'kept.csv')).toMatchObject({
      status: 1,
      err: 'error: checked failed at row 2: too big\n',
    });
    expect(readFileSync(at('kept.csv'), 'utf8')).toBe('old');
  });

  it('become nulls, with one warning each for a UDF and a column, and are saved', async () => {
    const { out, err, status } = await run('dirty.csv', ...steps, '--on-error', 'null', '--errors', 'bad.csv');
    expect([out, status]).toEqual(['x\n10\n""\n""\n""\n', 0]);
    expect(err.trimEnd().split('\n')).toEqual([
      expect.stringMatching(/^warning: column "amount" could not be read in 1 row.*line 3: "oops"/),
      'warning: checked failed on 2 rows, giving null. First at row 2: too big',
    ]);
    expect(await duck('select udf, row::int, args, cause, id::int from read_csv($1)', at('bad.csv'))).toEqual([
      [null, 1, '["oops"]', expect.stringContaining('is not a number'), 2],
      ['checked', 2, '[30]', 'too big', 3],
      ['checked', 3, '[40]', 'too big', 4],
    ]);
  });

  it('fail the run past --max-error-rate, counting a row once', async () => {
    const twice = ['--with', 'y=checked(amount)', '--with', 'x=checked(amount)'];
    expect((await run('in.csv', ...twice, '--max-error-rate', '50%')).status).toBe(0);
    const { err, status } = await run(
      'in.csv',
      ...twice,
      '--max-error-rate',
      '0.49',
      '-o',
      'rate.csv',
      '--errors',
      'rate.jsonl',
    );
    expect([status, existsSync(at('rate.csv')), existsSync(at('rate.jsonl'))]).toEqual([1, false, true]);
    expect(err).toContain('2 of 4 rows failed (50%)');
  });
});

describe('a mistake gives one message', () => {
  it.each([
    [['inn.csv'], 1, 'inn.csv: no such file. Did you mean in.csv?'],
    [['dirty.csv', '--with', 'x=half(amount)'], 1, 'dirty.csv, line 3: "oops" in column "amount" is not a number'],
    [['in.csv', '--agg', 'x=sum(amont)'], 2, 'in.csv has no column "amont". Did you mean "amount"?'],
    [['in.csv', '--with', 'x=halve(amount)'], 2, 'my.udf.ts has no UDF halve. Did you mean half?'],
    [['in.csv', '--with', 'x=half(amount, 1)'], 2, 'takes 1 argument, but was given 2'],
    [['in.csv', '--with', 'x=half(customer)'], 2, '"a" in column "customer" is not a number'],
    [['in.csv', '--select', 'at', '--where', 'isLarge(amount)'], 2, 'the result of --select has no column "amount"'],
    [['in.csv', '-o', 'out.xyz'], 2, 'tells no format'],
    [['in.csv', '--errors', 'in.csv'], 2, 'a file of its own'],
    [['in.csv', '--threads', '0'], 2, '1 or more'],
  ])('%j', async (args, code, message) => {
    const { out, err, status } = await run(...args);
    expect([out, status]).toEqual(['', code]);
    expect(err).toMatch(/^error: .*\n$/);
    expect(err).toContain(message);
  });
});

describe('output', () => {
  it('is partitioned for DuckDB to read', async () => {
    await lines('in.csv', '--with', 'month=month(at)', '--partition-by', 'month', '-o', 'by-month');
    const query = 'select month::int, sum(amount)::int from read_parquet($1) group by 1 order by 1';
    expect(await duck(query, at('by-month/*/*.parquet'))).toEqual([
      [1, 90],
      [2, 20],
    ]);
  });

  it('ends quietly when the pipe closes', async () => {
    const child = start('late.csv');
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await Promise.all([text(child.stderr), once(child, 'close')])).toEqual(['', [0, null]]);
  });

  it('stays whole after Ctrl-C', async () => {
    writeFileSync(at('stopped.csv'), 'old');
    const ours = () => readdirSync(folder).filter((name) => name.includes('stopped'));
    const child = start('-', '-o', 'stopped.csv');
    child.stdin.on('error', () => {}).write(`a,b\n${`1,${'x'.repeat(997)}\n`.repeat(20_000)}`);
    await vi.waitFor(() => expect(ours()).toHaveLength(2), 60_000);
    child.kill('SIGINT');
    expect(await once(child, 'close')).toEqual([null, 'SIGINT']);
    expect([ours(), readFileSync(at('stopped.csv'), 'utf8')]).toEqual([['stopped.csv'], 'old']);
  });

  it('that a killed run left unfinished is cleared by the next, unlike that of a live one', async () => {
    const ours = () => readdirSync(folder).filter((name) => name.includes('killed'));
    const child = start('-', '-o', 'killed.csv');
    child.stdin.on('error', () => {}).write(`a,b\n${`1,${'x'.repeat(997)}\n`.repeat(20_000)}`);
    await vi.waitFor(() => expect(ours()).toHaveLength(1), 60_000);
    await lines('in.csv', '-o', 'killed.csv');
    expect(ours()).toHaveLength(2);
    child.kill('SIGKILL');
    await once(child, 'close');
    await lines('in.csv', '-o', 'killed.csv');
    expect(ours()).toEqual(['killed.csv']);
  });

  it.runIf(process.platform === 'linux')('stays whole when there is no room for the new one', async () => {
    writeFileSync(at('full.csv'), 'old');
    const limited = [
      '-c',
      'ulimit -f 100; exec "$@"',
      'sh',
      process.execPath,
      CLI,
      'run',
      'my.udf.ts',
      'late.csv',
      '-o',
      'full.csv',
    ];
    const { err, status } = await finish(spawn('sh', limited, { cwd: folder }));
    expect([err, status]).toEqual(['error: cannot write full.csv: the file is larger than the system allows\n', 1]);
    expect(readdirSync(folder).filter((name) => name.includes('full'))).toEqual(['full.csv']);
    expect(readFileSync(at('full.csv'), 'utf8')).toBe('old');
  });
});

describe('--memory-limit', () => {
  const steps = ['keys.csv', '--with', 'm=median(amount) over (partition by key)', '--with', 'c=checked(amount)'];

  it('changes neither the rows nor the failed ones', async () => {
    const outcome = async (...flags) => [
      await run(...steps, '--errors', 'failed.csv', ...flags),
      readFileSync(at('failed.csv'), 'utf8'),
    ];
    const spilled = await outcome('--memory-limit', '200KB');
    expect(spilled).toEqual(await outcome());
    expect(spilled[1]).toMatch(/,15000,.*,k45,30\n$/);
  });

  it('names a group that is too large', async () => {
    const { err, status } = await run(...steps, '--memory-limit', '1kb');
    expect([status, err]).toEqual([1, expect.stringMatching(/^error: The group \{key: "k\d+"\} needs .*\n$/)]);
  });

  it.runIf(process.platform === 'linux')('leaves the old output, and no file, when the disk is full', async () => {
    writeFileSync(at('kept.csv'), 'old');
    const command = [process.execPath, CLI, 'run', 'my.udf.ts', ...steps, '--memory-limit', '200KB', '-o', 'kept.csv'];
    const options = { cwd: folder, env: { ...process.env, TMPDIR: folder } };
    const { err, status } = await finish(spawn('sh', ['-c', 'ulimit -f 100; exec "$@"', 'sh', ...command], options));
    expect([status, err]).toEqual([
      1,
      expect.stringMatching(/^error: Could not use a temporary file .* no room left.*\n$/),
    ]);
    expect(readdirSync(folder).filter((name) => /kept|spill/.test(name))).toEqual(['kept.csv']);
    expect(readFileSync(at('kept.csv'), 'utf8')).toBe('old');
  });
});
