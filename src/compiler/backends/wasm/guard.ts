/**
 * A built module may run on an engine whose `Math` rounds differently. So a kernel's start function compares each
 * routine with the engine, and traps at any difference: the kernel then fails to load, and the JavaScript loop runs.
 */
import { Builder } from '../../lir/builder.js';
import { constant, FURTHER_ARGUMENT, type Func, op, operation, ROUTINE_LANES, type Routine } from '../../lir/nodes.js';

const PROBES_PER_SPAN = 128;
const VECTORS = ROUTINE_LANES / 2;

const bitsOf = (x: number): bigint => new BigUint64Array(Float64Array.of(x).buffer)[0];

/** One of the `$count` doubles from `$first` on. The generator is Knuth's, with its weak low bits mixed with the high. */
const DRAW = `(global $seed (mut i64) (i64.const 0))
(func $draw (param $first i64) (param $count i64) (result f64)
  (global.set $seed (i64.add (i64.mul (global.get $seed) (i64.const 6364136223846793005)) (i64.const 1442695040888963407)))
  (i64.shl (i64.xor (global.get $seed) (i64.shr_u (global.get $seed) (i64.const 32))) (i64.const 1))
  (i64.add (i64.rem_u (i64.shr_u (i64.const 1)) (local.get $count)) (local.get $first))
  (f64.copysign (f64.reinterpret_i64) (f64.convert_i64_s (global.get $seed))))`.split('\n');

/** Traps unless the routine and the engine agree in every lane. It goes by the name `$<routine>.compare`. */
export function comparisonOf({ name, parameters }: Routine): Func {
  const b = new Builder(ROUTINE_LANES);
  const operands = parameters.slice(1).map(() => b.parameter('lanes', 'x'));
  const [ours, engines] = (['callRoutine', 'callEach'] as const).map((opcode) =>
    b.hold(operation(opcode, [...operands, constant('lanes', -1n)], name)),
  );
  const isEitherANumber = op('or', op('eq', ours, ours), op('eq', engines, engines));
  b.if(op('anyLane', op('andNot', isEitherANumber, op('eq64', ours, engines))), () => b.add({ kind: 'trap' }));
  return b.finish(`${name}.compare`);
}

function writeSweep(name: string, arity: number): string[] {
  const draw = '(call $draw (local.get $first) (local.get $count))';
  const operands = ` (f64x2.replace_lane 1 (f64x2.splat ${draw}) ${draw})`.repeat(arity * VECTORS);
  return [
    `(func $${name}.sweep (param $first i64) (param $count i64) (local $done i32)`,
    '  (global.set $seed (local.get $first))',
    '  (loop',
    `    (call $${name}.compare${operands})`,
    `    (local.set $done (i32.add (local.get $done) (i32.const ${ROUTINE_LANES})))`,
    `    (br_if 0 (i32.lt_u (local.get $done) (i32.const ${PROBES_PER_SPAN})))))`,
  ];
}

const vectorOf = (number: (lane: number) => number): string[] =>
  Array.from({ length: VECTORS }, (_, at) => `(v128.const f64x2 ${number(2 * at)} ${number(2 * at + 1)})`);

/** The functions that check one routine. The witnesses must fill whole calls of it. */
export function writeCheck({ name, parameters, spans, witnesses }: Routine): string[] {
  const arity = parameters.length - 1;
  const further = Array.from({ length: arity - 1 }, () => vectorOf(() => FURTHER_ARGUMENT)).flat();
  const comparisons = witnesses.flatMap((_, first) => {
    if (first % ROUTINE_LANES !== 0) return [];
    return `  (call $${name}.compare ${[...vectorOf((lane) => witnesses[first + lane]), ...further].join(' ')})`;
  });
  const sweeps = spans
    .map((span) => span.map(bitsOf))
    .map(([first, last]) => `  (call $${name}.sweep (i64.const ${first}) (i64.const ${last - first + 1n}))`);
  return [...writeSweep(name, arity), `(func $${name}.check`, ...comparisons, ...sweeps, ')'];
}

/**
 * Elsewhere, C compilers fuse some multiply-adds by default, which can change too few results for any sample to show.
 * Only x86 makes 0 / 0 a NaN with its sign bit set. The zeros come from a global, so that no engine folds them.
 */
const ZERO = '(f64.convert_i64_s (global.get $seed))';
const REQUIRE_X86 = `(if (i64.ge_s (i64.reinterpret_f64 (f64.div ${ZERO} ${ZERO})) (i64.const 0)) (then unreachable))`;

export const writeStart = (names: readonly string[]): string[] => [
  ...DRAW,
  `(func $guard ${REQUIRE_X86} ${names.map((name) => `(call $${name}.check)`).join(' ')})`,
  '(start $guard)',
];
