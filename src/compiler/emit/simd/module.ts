/** What surrounds the code of any WebAssembly kernel: its uniforms, its imports, and assembling it. */
import loadWabt from 'wabt';
import type { Value } from '../../ir/nodes.js';
import { is, Kind, may, NUMERIC } from '../../ir/types.js';
import { type Code, js } from '../code.js';
import type { LaneWriter } from './lanes.js';
import { defineRoutines } from './math/exact/index.js';
import { NotVectorizable } from './wat.js';

const wabt = await loadWabt();

const isTagged = (uniform: Value): boolean => !is(uniform.type, Kind.Number) && !is(uniform.type, Kind.Boolean);

/** Declares values of the set-up. Each is passed as a number and, if it may be something else, then as its `Kind`. */
export function bindUniforms(e: LaneWriter, uniforms: readonly Value[], first = 0): string[] {
  return uniforms.flatMap((uniform, position) => {
    if (!is(uniform.type, NUMERIC)) e.refuse();
    const id = `$${(uniform.name ?? 'uniform').replace(/\W/g, '_')}_${first + position}`;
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

/** What to pass for a uniform, whose JavaScript is `value`. */
export function uniformArguments(uniform: Value, value: Code): Code[] {
  const kind = js`${value} === null ? ${Kind.Null} : ${value} == null ? ${Kind.Undefined} : typeof ${value} === "boolean" ? ${Kind.Boolean} : ${Kind.Number}`;
  return [js`+${value}`, ...(isTagged(uniform) ? [kind] : [])];
}

function indented(lines: readonly string[], outermost: number): string[] {
  let depth = outermost;
  return lines.map((line) => {
    if (line === 'end') depth--;
    return '  '.repeat(/^(if|loop|block)\b/.test(line) ? depth++ : depth) + line;
  });
}

/** A module that exports what `e` has written as `run`. It has the locals `$row` and `$written`. */
export function moduleText(e: LaneWriter, parameters: readonly string[], result: string): string {
  return [
    '(module',
    '  (import "env" "memory" (memory 0))',
    ...[...e.imports].map(([name, type]) => `  (import "math" "${name}" (func $${name} ${type}))`),
    ...defineRoutines(e.routines),
    `  (func (export "run") ${parameters.join(' ')} (result i32)`,
    `    (local $row i32) (local $written v128) ${e.locals.join(' ')}`,
    ...indented([...e.prologue, ...e.body], 2),
    `    ${result}))`,
  ].join('\n');
}

/** Undefined if what is being written turns out to have no SIMD form. */
export function unlessRefused<T>(write: () => T): T | undefined {
  try {
    return write();
  } catch (error) {
    if (error instanceof NotVectorizable) return undefined;
    throw error;
  }
}

/** The binary, in base64. */
export function assemble(text: string): string {
  // wabt would copy a string one character at a time.
  const parsed = wabt.parseWat('kernel.wat', new TextEncoder().encode(text), { simd: true });
  try {
    const binary = Buffer.from(parsed.toBinary({}).buffer);
    // The engine's validator is quicker, and wabt's says what is wrong.
    if (!WebAssembly.validate(binary)) parsed.validate();
    return binary.toString('base64');
  } finally {
    parsed.destroy();
  }
}
