/** Emits a program as a WebAssembly SIMD kernel, if all that it does per row has a SIMD form. */
import loadWabt from 'wabt';
import type { Column } from '../../builtins/columns.js';
import { type Block, type Program, rowsOf, type Statement, type Value } from '../../ir/nodes.js';
import { Outline } from '../../ir/outline.js';
import { is, Kind, may, NUMERIC } from '../../ir/types.js';
import { freeValues, repeats, statementsIn } from '../../ir/walk.js';
import { MaskedControl } from './control.js';
import { LaneWriter } from './lanes.js';
import { ColumnAccess } from './memory.js';
import { NotVectorizable } from './wat.js';

const wabt = await loadWabt();

/** Every lane runs every branch, so past this size the JavaScript loop is quicker. */
const MAX_STATEMENTS = 1500;

const BITWISE = ['&', '|', '^', '~', '<<', '>>', '>>>', 'Math.imul', 'Math.clz32'];

/**
 * The two cases in which the JavaScript loop measured quicker, by about 2.5 times. A lane holds a double, so bit
 * twiddling converts it on every trip round a loop; and `%` by a fraction is a call for each lane.
 */
function isSlowerInLanes(statement: Statement, outline: Outline, body: Block): boolean {
  if (statement.kind !== 'instruction') return false;
  const { op, args } = statement;
  if (op.name === '%') return args[1].kind === 'constant' && !Number.isInteger(args[1].literal);
  return BITWISE.includes(op.name) && outline.ancestorsOf(statement, body).some(repeats);
}

export interface SimdModule {
  readonly text: string;
  readonly binary: Uint8Array;
  /** Values of the set-up. Each is passed as a number and, if it may be something else, then as its `Kind`. */
  readonly uniforms: readonly Value[];
  readonly usesStatus: boolean;
}

export const isTagged = (uniform: Value): boolean => !is(uniform.type, Kind.Number) && !is(uniform.type, Kind.Boolean);

function bindUniforms(e: LaneWriter, uniforms: readonly Value[]): string[] {
  return uniforms.flatMap((uniform, position) => {
    if (!is(uniform.type, NUMERIC)) e.refuse();
    const id = `$${(uniform.name ?? 'uniform').replace(/\W/g, '_')}_${position}`;
    const splat = (parameter: string): string => `(f64x2.splat (local.get ${parameter}))`;
    const equals = (parameter: string, value: number): string =>
      `(f64x2.eq ${splat(parameter)} (v128.const f64x2 ${value} ${value}))`;
    const main = e.mainKind(uniform.type);
    const kinds = [Kind.Boolean, Kind.Null, Kind.Undefined].filter((kind) => kind !== main && may(uniform.type, kind));
    const tags = new Map(kinds.map((kind) => [kind, e.constant(equals(`${id}.kind`, kind))]));
    e.values.set(uniform, { main, payload: e.constant(main === Kind.Boolean ? equals(id, 1) : splat(id)), tags });
    return [id, ...(isTagged(uniform) ? [`${id}.kind`] : [])].map((parameter) => `(param ${parameter} f64)`);
  });
}

function writeModule(program: Program, columns: readonly Column[], fastMath: boolean): Omit<SimdModule, 'binary'> {
  const rows = rowsOf(program);
  const statements = statementsIn(rows.body);
  const outline = new Outline(program);
  const hasLoop = statements.some(repeats);
  // A loop's iterations wait on each other, so more rows at once pay; registers set the limit.
  const e = new LaneWriter(hasLoop && outline.mentions.size <= 3 ? 4 : 2);
  const isSharedVariable = (mentions: readonly Statement[]): boolean =>
    new Set(mentions.map((mention) => outline.holderIn(rows.body, mention) === undefined)).size > 1;
  if (statements.length > MAX_STATEMENTS || [...outline.mentions.values()].some(isSharedVariable)) e.refuse();

  if (statements.some((statement) => isSlowerInLanes(statement, outline, rows.body))) e.refuse();

  const usesStatus =
    hasLoop ||
    statements.some(
      (statement) =>
        statement.kind === 'replay' || (statement.kind === 'instruction' && statement.op.name === 'storeNull'),
    );
  const access = new ColumnAccess(e, columns, usesStatus);
  const uniforms = [...freeValues([rows])];
  const parameters = [...access.parameters, ...bindUniforms(e, uniforms)];
  e.while(
    () => '(i32.lt_s (local.get $row) (local.get $count))',
    () => {
      access.step(() => new MaskedControl(e, outline, access, fastMath).block(rows.body));
      e.body.push(`(local.set $row (i32.add (local.get $row) (i32.const ${2 * e.width})))`);
    },
  );

  const text = [
    '(module',
    '  (import "env" "memory" (memory 0))',
    ...[...e.imports].map(
      ([name, arity]) => `  (import "math" "${name}" (func $${name} (param${' f64'.repeat(arity)}) (result f64)))`,
    ),
    `  (func (export "run") (param $count i32) (param $status i32) ${parameters.join(' ')} (result i32)`,
    `    (local $row i32) (local $written v128) ${e.locals.join(' ')}`,
    ...[...e.prologue, ...e.body].map((line) => `    ${line}`),
    '    (i32.or (i32x4.extract_lane 0 (local.get $written)) (i32x4.extract_lane 2 (local.get $written)))))',
  ].join('\n');
  return { text, uniforms, usesStatus };
}

export function emitSimd(program: Program, columns: readonly Column[], fastMath: boolean): SimdModule | undefined {
  let written: Omit<SimdModule, 'binary'>;
  try {
    written = writeModule(program, columns, fastMath);
  } catch (error) {
    if (error instanceof NotVectorizable) return undefined;
    throw error;
  }
  const parsed = wabt.parseWat('kernel.wat', written.text, { simd: true });
  try {
    parsed.validate();
    return { ...written, binary: parsed.toBinary({}).buffer };
  } finally {
    parsed.destroy();
  }
}
