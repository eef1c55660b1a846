/** Stands in for an engine that has V8's algorithms, but whose C++ compiler fused multiplications with additions. */
import { WASM_BACKEND } from '../../src/compiler/backends/wasm/index.js';
import { op } from '../../src/compiler/lir/nodes.js';
import { Arithmetic } from '../../src/compiler/vectorizer/lanes/arithmetic.js';
import { LaneBuilder, type Vector } from '../../src/compiler/vectorizer/lanes/builder.js';
import { ROUTINES } from '../../src/compiler/vectorizer/math/exact/index.js';
import { seeded } from '../support/engine.js';

/** Makes each sum of a product, if `fuses` says so, take in what the two roundings lose. */
function fuse(e: LaneBuilder, fuses: () => boolean) {
  const apply = e.apply.bind(e);
  const [add, sub, mul, neg] = ['add', 'sub', 'mul', 'neg'].map(
    (name) =>
      (...operands: Vector[]) =>
        apply(name, ...operands),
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
    return e.choose(apply('gt', apply('abs', fused), e.splat(0)), fused, sum);
  };
  const factors = new Map<Vector, Vector[]>();
  e.apply = (instruction, ...operands) => {
    const [left, right] = operands.map((operand) => factors.get(operand));
    const signed = instruction === 'sub' ? neg : instruction === 'add' ? (x: Vector) => x : undefined;
    if (signed && left && fuses()) return multiplyAdd(left[0], left[1], signed(operands[1]));
    if (signed && right && fuses()) return multiplyAdd(signed(right[0]), right[1], operands[0]);
    const result = apply(instruction, ...operands);
    if (instruction === 'mul') factors.set(result, operands);
    return result;
  };
}

/** `Math[name]` with this share of its products fused. Compilers differ in which they fuse, so the seed picks them. */
export function fusedEngine(name: string, share: number, seed: number) {
  const { arity, formula } = ROUTINES[name];
  const random = seeded(seed);
  const b = new LaneBuilder();
  const operands = Array.from({ length: arity }, () => b.apply('splat', b.parameter('f64', 'x')));
  fuse(b, () => random() < share);
  const { value, wrong } = formula(new Arithmetic(b), ...operands);
  const result = wrong ? b.repair(value, wrong, name, operands) : value;
  const { handle } = WASM_BACKEND.emit({ exports: [b.finish('run', op('firstLane', result))], routines: [] });
  const imports = { env: { memory: new WebAssembly.Memory({ initial: 0 }) }, math: { [name]: Math[name] } };
  return new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(handle, 'base64')), imports).exports.run;
}
