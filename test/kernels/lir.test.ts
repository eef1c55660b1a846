import { expect, test } from 'vitest';
import { WASM_BACKEND } from '../../src/compiler/backends/wasm/index.js';
import { Builder } from '../../src/compiler/lir/builder.js';
import { constant, element, op } from '../../src/compiler/lir/nodes.js';
import { verifyFunction } from '../../src/compiler/lir/verify.js';

test.each([2, 4, 8, 16])('a function runs the same in %i lanes', (lanes) => {
  const b = new Builder(lanes);
  const [values, count] = [b.parameter('pointer', 'values'), b.parameter('i32', 'count')];
  const row = b.local('i32', 'row');
  const clampAndDouble = () => {
    const x = b.hold(op('load.lanes', element(values, row, 3)));
    const clamped = op('select', op('lt', x, constant('lanes', 0)), constant('lanes', 0), x);
    b.add({
      kind: 'store',
      operation: op('store.lanes', element(values, row, 3), op('mul', clamped, constant('lanes', 2)), count),
    });
  };
  b.count(row, count, clampAndDouble, lanes);
  const { handle } = WASM_BACKEND.emit({ exports: [b.finish('run', row)], routines: [] });

  const memory = new WebAssembly.Memory({ initial: 1 });
  const { run } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(handle, 'base64')), { env: { memory } })
    .exports;
  const cells = new Float64Array(memory.buffer, 64, 33);
  cells.set(Array.from(cells, (_, i) => i - 5));
  expect(run(64, 32)).toBe(32);
  expect([...cells]).toEqual([...Array.from({ length: 32 }, (_, i) => 2 * Math.max(0, i - 5)), 27]);
});

test.each([
  ['add takes f64, not i32', (b) => b.hold(op('add', 1, constant('f64', 1)))],
  ['add has 1 operands', (b) => b.hold(op('add', 1))],
  ['if takes i32, not lanes', (b) => b.if(constant('lanes', -1n), () => {})],
  ['load.f64 takes pointer, not i32', (b) => b.hold(op('load.f64', 8))],
  ['stray is not declared', (b) => b.hold(new Builder().local('i32', 'stray'))],
  ['a branch is outside its label', (b) => b.branch({ name: 'elsewhere' })],
])('the verifier finds that %s', (problem, build) => {
  const b = new Builder();
  build(b);
  expect(() => verifyFunction(b.finish('run'))).toThrow(problem);
});
