/** LIR to the C source of Node-API addons. Many functions share one, since each run of a C compiler takes a while. */
import type { MachineBackend, MachineCode } from '../../lir/backend.js';
import type { Func, Module, Routine } from '../../lir/nodes.js';
import type { Type } from '../../lir/opcodes.js';
import { routineName } from './forms.js';
import { writeFunction } from './function.js';

/** The text of this folder's headers, and of other functions that are called or exported. */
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
    for (const routine of routines) this.routines.add(routine);
    this.definitions.push(text);
    this.export(
      name,
      func.parameters.map(({ type }) => type),
      func.result,
    );
    return text;
  }

  export(name: string, parameters: readonly Type[], result?: Type): void {
    const call = `${name}(${parameters.map((type, at) => `args[${at}].${type}`).join(', ')})`;
    this.definitions.push(`static f64 call_${name}(const argument *args) { return ${result ? call : `${call}, 0`}; }`);
    this.entries.push(`  {"${name}", "${parameters.map((type) => type[0]).join('')}", call_${name}},`);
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
