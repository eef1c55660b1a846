import { describe, expect, it } from 'vitest';
import { parseSteps } from '../../src/cli/run/steps.js';

const parse = (...pairs) => parseSteps(pairs.map(([flag, text]) => ({ flag, text })));
const callOf = (text) => parse(['--with', `x=${text}`])[0].call;

describe('the step syntax', () => {
  it('tells columns from literals', () => {
    const { args } = callOf(
      `f(a, "b ""c""", \`d\`, größe, nullable, 'it''s', -1.5e3, 2n, TRUE, null, [1, "x"], date '2024-01-31')`,
    );
    expect(args.map((arg) => (arg.kind === 'column' ? `column ${arg.name}` : arg.value))).toEqual([
      ...['a', 'b "c"', 'd', 'größe', 'nullable'].map((name) => `column ${name}`),
      ...["it's", -1500, 2n, true, null, [1, 'x'], new Date(Date.UTC(2024, 0, 31))],
    ]);
  });

  it('nests calls, with windows and factories', () => {
    expect(
      callOf('make(1, 2)(a, mean(a) OVER (Partition By k, "l m" order by t desc nulls last, u asc))'),
    ).toMatchObject({
      udf: 'make',
      factoryArgs: [1, 2],
      args: [
        { name: 'a' },
        {
          udf: 'mean',
          window: {
            kind: 'over',
            partitionBy: ['k', 'l m'],
            orderBy: [
              { name: 't', descending: true },
              { name: 'u', descending: false },
            ],
          },
        },
      ],
    });
  });

  it.each([
    ['rows between 9 preceding and current row', { rows: [-9, 0] }],
    ['rows unbounded preceding', { rows: [-Infinity, 0] }],
    ['rows between 0 preceding and unbounded following', { rows: [0, Infinity] }],
    ['range between 1.5 preceding and 2 following', { range: [-1.5, 2] }],
    ['range 7 days preceding', { range: [-604_800_000, 0] }],
    ["range between interval '1 hour' preceding and interval '2' seconds following", { range: [-3_600_000, 2000] }],
  ])('reads the frame %s', (frame, expected) =>
    expect(callOf(`f(a) over (order by t ${frame})`).window.frame).toEqual(expected),
  );

  it('joins the aggregates that follow a --group-by', () => {
    const steps = parse(
      ['--group-by', 'a, b c,"d,e"'],
      ['--agg', 'Total Due=sum(x), max(y)'],
      ['--agg', '"n=1"=count(x)'],
      ['--group-by', 'a'],
      ['--agg', 'm=max(n)'],
    );
    expect(steps.map(({ keys, outputs }) => [keys, outputs.map(({ name }) => name)])).toEqual([
      [
        ['a', 'b c', 'd,e'],
        ['Total Due', 'max(y)', 'n=1'],
      ],
      [['a'], ['m']],
    ]);
  });

  it.each([
    ['x=f(a', 'expected "," or ")"\n  x=f(a\n       ^'],
    ['x=f(Median Amount)', '"double quotes"'],
    ['x=f(a) + 1', 'put operators in a UDF'],
    ['x=a', 'expected a call'],
    ["x=f('a)", "a closing '"],
    ["x=f(date '2023-02-30')", 'expected a date'],
    ['x=f(a) over (order by t rows 3)', '"preceding" or "following"'],
    ['x=f(a) transform (rows 1 preceding)', 'partition by, order by'],
  ])('points at the mistake in %s', (text, message) => expect(() => parse(['--with', text])).toThrow(message));

  it('refuses a --group-by that groups nothing', () => {
    expect(() => parse(['--agg', 'n=count(a)'], ['--group-by', 'a'])).toThrow('must be followed by');
  });
});
