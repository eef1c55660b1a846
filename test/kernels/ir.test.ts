import { describe, expect, test } from 'vitest';
import { indented, js, lines } from '../../src/compiler/base/code.js';
import { Builder } from '../../src/compiler/hir/builder.js';
import { METHODS } from '../../src/compiler/hir/builtins/index.js';
import { add } from '../../src/compiler/hir/builtins/operators.js';
import { binder } from '../../src/compiler/hir/nodes.js';
import { printProgram } from '../../src/compiler/hir/print.js';
import { Kind, NUMBER } from '../../src/compiler/hir/types.js';
import { verifyProgram } from '../../src/compiler/hir/verify.js';

function programOf(build) {
  const b = new Builder(undefined);
  const row = binder('row', NUMBER);
  return [{ kind: 'rows', row, body: b.nested(() => build(b, row)) }];
}

test('a valid program verifies and prints', () => {
  const program = programOf((b, row) => {
    const total = b.declare('total', -0);
    b.for(0, row, (index) => b.assign(total, b.op(add, b.read(total), index)));
  });
  verifyProgram(program);
  expect(printProgram(program)).toBe(
    [
      'rows %row {',
      '  $total = -0',
      '  for %i in 0 .. %row {',
      '    %t: number = $total',
      '    %t2: number = + %t, %i',
      '    $total = %t2',
      '  }',
      '}',
    ].join('\n'),
  );
});

describe('the verifier refuses', () => {
  test.each([
    [
      'uses a value out of scope',
      (b, row) => {
        const [inner] = b.nested(() => b.op(add, row, 1));
        b.if(row, () => b.add(inner));
        b.op(add, inner, 1);
      },
    ],
    ['a break is outside its block', (b) => b.break({ name: 'nowhere' })],
    ['occurs twice', (b, row) => b.add(b.op(add, row, 1))],
    ['a bound is no number', (b) => b.for(0, 'ten', () => {})],
  ])('%s', (problem, build) => {
    expect(() => verifyProgram(programOf(build))).toThrow(problem);
  });
});

test('text put into generated code stays text', () => {
  const text = '"; throw 1; `x`\n{';
  expect(new Function(indented(lines`return ${js`${text} + ${-0}`};`))()).toBe(`${text}0`);
});

// A method is lowered by its name, so its row must be right for every kind of value that has a method of that name.
test('each method is known on every built-in kind that has it', () => {
  const samples = [
    [Kind.Number, 1],
    [Kind.Boolean, true],
    [Kind.String, ''],
    [Kind.BigInt, 1n],
    [Kind.Array, []],
    [Kind.TypedArray, new Float64Array()],
    [Kind.Object, {}],
    [Kind.Set, new Set()],
    [Kind.Map, new Map()],
    [Kind.Date, new Date(0)],
    [Kind.RegExp, /a/],
    [Kind.Iterator, [].values()],
    ...[Intl.NumberFormat, Intl.DateTimeFormat, Intl.Collator].map((type) => [Kind.Formatter, new type()]),
  ];
  const unknown = [...METHODS].flatMap(([name, op]) =>
    samples.filter(([kind, value]) => name.slice(1) in Object(value) && !(op.on & kind)).map(([kind]) => [name, kind]),
  );
  expect(unknown).toEqual([]);
});
