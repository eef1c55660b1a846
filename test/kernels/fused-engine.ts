/** Stands in for an engine that has V8's algorithms, but whose C++ compiler fused multiplications with additions. */
import loadWabt from 'wabt';
import type { Arithmetic, Formula } from '../../src/compiler/emit/simd/math/arithmetic.js';
import { ROUTINES } from '../../src/compiler/emit/simd/math/exact/index.js';
import { writeRoutine } from '../../src/compiler/emit/simd/math/exact/routine.js';
import type { Vector } from '../../src/compiler/emit/simd/wat.js';
import { seeded } from '../support/engine.js';

const wabt = await loadWabt();

/** Makes each sum of a product, if `fuses` says so, take in what the two roundings lose. */
function fuse({ e }: Arithmetic, fuses: () => boolean) {
  const apply = e.apply.bind(e);
  const [add, sub, mul, neg] = ['add', 'sub', 'mul', 'neg'].map(
    (name) =>
      (...operands: Vector[]) =>
        apply(`f64x2.${name}`, ...operands),
  );
  const halves = (x: Vector) => {
    const scaled = mul(x, e.splat(2 ** 27 + 1));
    const high = sub(scaled, sub(scaled, x));
    return [high, sub(x, high)];
  };
  const multiplyAdd = (a: Vector, b: Vector, c: Vector) => {
    const product = mul(a, b);
    const parts = halves(a).flatMap((left) => halves(b).map((right) => mul(left, right)));
    const lostInProduct = parts.reduce((total, part) => add(total, part), neg(product));
    const sum = add(product, c);
    const share = sub(sum, product);
    const fused = add(sum, add(add(sub(product, sub(sum, share)), sub(c, share)), lostInProduct));
    // Infinities and zeros stay as they are, so that nothing but a rounding gives this engine away.
    return e.choose(apply('f64x2.gt', apply('f64x2.abs', fused), e.splat(0)), fused, sum);
  };
  const factors = new Map<Vector, Vector[]>();
  e.apply = (instruction, ...operands) => {
    const [left, right] = operands.map((operand) => factors.get(operand));
    const signed = instruction === 'f64x2.sub' ? neg : instruction === 'f64x2.add' ? (x: Vector) => x : undefined;
    if (signed && left && fuses()) return multiplyAdd(left[0], left[1], signed(operands[1]));
    if (signed && right && fuses()) return multiplyAdd(signed(right[0]), right[1], operands[0]);
    const result = apply(instruction, ...operands);
    if (instruction === 'f64x2.mul') factors.set(result, operands);
    return result;
  };
}

/** `Math[name]` with this share of its products fused. Compilers differ in which they fuse, so the seed picks them. */
export function fusedEngine(name: string, share: number, seed: number) {
  const { arity, formula } = ROUTINES[name];
  const random = seeded(seed);
  const fused: Formula = (m, ...operands) => {
    fuse(m, () => random() < share);
    return formula(m, ...operands);
  };
  const signature = `(param${' f64'.repeat(arity)}) (result f64)`;
  const operands = Array.from({ length: arity }, (_, at) => `(f64x2.splat (local.get ${at}))`.repeat(2));
  const text = `(module (import "math" "${name}" (func $${name} ${signature}))
    ${writeRoutine(name, { arity, formula: fused }).join('\n')}
    (func (export "run") ${signature}
      (call $${name}.lanes ${operands.join(' ')} ${'(v128.const i64x2 -1 -1)'.repeat(2)}) drop f64x2.extract_lane 0))`;
  const module = new WebAssembly.Module(wabt.parseWat('engine.wat', text, { simd: true }).toBinary({}).buffer);
  return new WebAssembly.Instance(module, { math: { [name]: Math[name] } }).exports.run as (
    ...args: number[]
  ) => number;
}
