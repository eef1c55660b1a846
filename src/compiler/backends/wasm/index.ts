/** LIR to a WebAssembly module that imports its memory from `env`, and the host's functions from `math`. */
import loadWabt from 'wabt';
import type { MachineBackend, MachineCode } from '../../lir/backend.js';
import type { Module, Routine } from '../../lir/nodes.js';
import { verifyFunction } from '../../lir/verify.js';
import { FunctionWriter } from './function.js';
import { comparisonOf, writeCheck, writeStart } from './guard.js';

const wabt = await loadWabt();

interface Definition {
  readonly lines: readonly string[];
  readonly imports: ReadonlyMap<string, string>;
}

/** A routine's text is the same in every module. */
const definitions = new WeakMap<Routine, Definition>();

function definitionOf(routine: Routine): Definition {
  const known = definitions.get(routine);
  if (known) return known;
  const comparison = new FunctionWriter(comparisonOf(routine));
  const lines = [
    ...new FunctionWriter(routine, true).write(`$${routine.name}.lanes`),
    ...comparison.write(`$${routine.name}.compare`),
    ...writeCheck(routine),
  ];
  definitions.set(routine, { lines, imports: comparison.imports });
  return { lines, imports: comparison.imports };
}

export const WASM_BACKEND: MachineBackend = { width: 2, emit };

function emit({ exports, routines }: Module): MachineCode | undefined {
  const parts = routines.map(definitionOf);
  for (const func of exports) {
    verifyFunction(func);
    const writer = new FunctionWriter(func);
    parts.push({ lines: writer.write(`(export "${func.name}")`), imports: writer.imports });
    if (writer.isTooDeep) return undefined;
  }
  const imports = new Map(parts.flatMap((part) => [...part.imports]));
  const lines = [
    '(import "env" "memory" (memory 0))',
    ...[...imports].map(([name, type]) => `(import "math" "${name}" (func $${name} ${type}))`),
    ...(routines.length > 0 ? writeStart(routines.map(({ name }) => name)) : []),
    ...parts.flatMap((part) => part.lines),
  ];
  const text = `(module\n  ${lines.join('\n  ')}\n)`;
  return { text, handle: assemble(text) };
}

function assemble(text: string): string {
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
