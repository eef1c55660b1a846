/** LIR to the C source of Node-API addons. Many functions share one, since each run of a C compiler takes a while. */
import type { MachineBackend, MachineCode } from '../../lir/backend.js';
import type { Func, Module, Routine } from '../../lir/nodes.js';
import { routineName } from './forms.js';
import { writeFunction } from './function.js';

/** The text of this folder's headers, and of the primitives that a kernel may call. */
export interface Includes {
  readonly operations: string;
  readonly addon: string;
  readonly callees: string;
}

/** The functions that have one width of vector. */
export class TranslationUnit {
  private readonly routines = new Set<Routine>();
  private readonly definitions: string[] = [];
  private readonly entries: string[] = [];

  constructor(private readonly width: number) {}

  /** Exports the function as `name`, and gives its text. */
  add(func: Func, name: string, routines: readonly Routine[] = []): string {
    const text = writeFunction(func, name, func.lanes / this.width);
    const call = `${name}(${func.parameters.map(({ type }, at) => `args[${at}].${type}`).join(', ')})`;
    const wrapper = `static f64 call_${name}(const argument *args) { return ${func.result ? call : `${call}, 0`}; }`;
    for (const routine of routines) this.routines.add(routine);
    this.definitions.push(text, wrapper);
    this.entries.push(`  {"${name}", "${func.parameters.map(({ type }) => type[0]).join('')}", call_${name}},`);
    return text;
  }

  source({ operations, addon, callees }: Includes): string {
    return [
      `#define WIDTH ${this.width}\n#define ENTRY_COUNT ${this.entries.length}`,
      operations,
      addon,
      callees,
      ...[...this.routines].map((routine) => writeFunction(routine, routineName(routine.name))),
      ...this.definitions,
      `static const entry ENTRIES[ENTRY_COUNT] = {\n${this.entries.join('\n')}\n};\n`,
    ].join('\n\n');
  }
}

/** A routine gives the bits that it gives in WebAssembly, so the runtime relies on that module's check of it. */
export class CBackend implements MachineBackend {
  readonly units = new Map<number, TranslationUnit>();
  /** By the text of the function, since kernels often have equal loops. */
  private readonly emitted = new Map<string, MachineCode>();

  constructor(readonly width: number) {}

  emit({ exports: [func], routines }: Module): MachineCode {
    const key = `${func.lanes} ${writeFunction(func, '')}`;
    const known = this.emitted.get(key);
    if (known) return known;
    const width = Math.min(this.width, func.lanes);
    const unit = this.units.get(width) ?? new TranslationUnit(width);
    const handle = `kernel${this.emitted.size + 1}`;
    const code = { handle, text: unit.add(func, handle, routines) };
    this.units.set(width, unit);
    this.emitted.set(key, code);
    return code;
  }
}
