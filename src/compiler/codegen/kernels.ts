/** Optimizes a lowered function, applies each strategy that its shape allows, and hands the kernels to the backends. */
import { ts } from 'ts-morph';
import type { Kernels } from '../../abi/format.js';
import { ASCII } from '../backends/js/forms.js';
import { emitAccepts, emitKernel, emitUniforms, type Host } from '../backends/js/index.js';
import { WASM_BACKEND } from '../backends/wasm/index.js';
import { type Code, indented, lines, raw } from '../base/code.js';
import type { Lowered } from '../frontend/lower/index.js';
import type { CompileRequest } from '../frontend/lower/request.js';
import { mayReplay } from '../hir/effects.js';
import type { Kernel, MachineLoop } from '../hir/kernel.js';
import type { For, Program } from '../hir/nodes.js';
import { printKernel, printProgram } from '../hir/print.js';
import { instructionsIn, statementsIn, variablesIn } from '../hir/walk.js';
import type { MachineBackend, MachineCode } from '../lir/backend.js';
import type { Module } from '../lir/nodes.js';
import { printFunction } from '../lir/print.js';
import { optimize, type Tracer } from '../passes/pipeline.js';
import { toAscii } from '../strategies/ascii/index.js';
import { foldKernel } from '../strategies/fold.js';
import { growingKernel } from '../strategies/growing.js';
import { scalarKernel } from '../strategies/scalar.js';
import { scansKernel } from '../strategies/scans.js';
import { findSliders, needsIntegers } from '../strategies/sliders.js';
import { slidingKernel } from '../strategies/sliding.js';
import { canGrow, type Fold, splitFold } from '../strategies/split-fold.js';
import { splitScans } from '../strategies/split-scans.js';
import { isHeavy, toStream } from '../strategies/stream.js';
import { type RowsInLanes, vectorizeRows } from '../vectorizer/rows.js';
import { lowerSerialLoop } from '../vectorizer/serial.js';
import { standsAlone } from './stands-alone.js';

export class KernelSet {
  readonly members = new Map<keyof Kernels, Code>();
  readonly listings: { title: string; text: () => string }[] = [];
  private readonly host: Host;
  private readonly usesMachineCode: boolean;
  private readonly fastMath: boolean;

  constructor(
    request: CompileRequest,
    { program, columns, args, result }: Lowered,
    private readonly native: MachineBackend | undefined,
    private readonly trace?: Tracer,
  ) {
    const checker = request.program.checkerOf(request.file);
    const meaning = ts.SymbolFlags.Value | ts.SymbolFlags.Alias;
    this.host = { columns, isShadowed: (name) => !!checker.resolveName(name, request.file, meaning, true) };
    this.usesMachineCode = request.backend === 'simd';
    this.fastMath = request.fastMath;

    const list = columns.find((column) => column.isList);
    const aligned = optimize(program, list !== undefined, trace);
    this.listings.push({ title: 'IR', text: () => printProgram(program) });
    this.add('loop', 'JavaScript loop', scalarKernel(program));
    if (!list) this.addLanes('simd', 'SIMD kernel', program);
    const onBytes = !list && toAscii(program);
    if (onBytes) this.add('ascii', 'JavaScript loop on ASCII bytes', scalarKernel(onBytes, [ASCII]));
    if (aligned) this.addStrategies(aligned, list?.root as number);

    const loaded = new Set(instructionsIn(program).map(({ op }) => op.column));
    for (const column of columns) {
      if (column.root !== 'result' && column.layout === 'value' && !loaded.has(column)) column.layout = 'unread';
    }
    this.members.set('args', raw(JSON.stringify(args)));
    this.members.set('result', raw(JSON.stringify(result)));
    this.members.set('accepts', emitAccepts(aligned ? [program, aligned] : [program], this.host));
  }

  get code(): string {
    const members = [...this.members].map(([name, code]) => lines`${raw(name)}: ${code},`);
    return indented(lines`{\n${members}\n}`);
  }

  /** For groups and frames. The runtime picks among them. */
  private addStrategies(program: Program, list: number): void {
    this.listings.push({ title: 'IR for a group or frame', text: () => printProgram(program) });
    this.addLanes('lanes', 'SIMD kernel for several frames at once', program);
    if (this.members.has('lanes')) this.addLanes('gatheredLanes', 'SIMD kernel for frames from anywhere', program);

    const scans = splitScans(program);
    if (scans) this.add('scans', 'transform in scans', scansKernel(scans));
    if (scans?.scans.some(({ update }) => isHeavy(update))) this.members.set('heavy', raw('true'));

    const fold = splitFold(program);
    if (!fold) return;
    if (canGrow(fold)) this.add('growing', 'growing frame', growingKernel(fold, list));
    const sliders = findSliders(fold, this.fastMath);
    // It serves few queries, and is not worth two more modules in every sum.
    if (sliders?.some(needsIntegers))
      this.add('integerSliding', 'sliding frame for integers', slidingKernel(fold, sliders, list), false);
    else if (sliders) this.add('sliding', 'sliding frame', slidingKernel(fold, sliders, list));

    // Sliding and streaming each rewrite the fold that they are given.
    const stream = toStream(sliders ? (splitFold(program) as Fold) : fold);
    if (!stream) return;
    this.add('fold', 'streaming aggregate', foldKernel(stream));
    if (isHeavy(stream.update)) this.members.set('heavy', raw('true'));
    this.members.set('foldReplays', lines`${mayReplay([...stream.init, ...stream.update, ...stream.finish])}`);
  }

  private add(member: keyof Kernels, title: string, kernel: Kernel, isWorthLowering = true): void {
    this.trace?.('strategies', () => printKernel(member, kernel));
    const loops = isWorthLowering && this.usesMachineCode ? this.machineLoops(kernel, title) : new Map();
    const code = emitKernel(kernel, loops, this.host);
    this.members.set(member, code);
    this.listings.push({ title, text: () => indented(code).replace(/"AGFzbQE[^"]*"(?=[,)])/g, '/* WebAssembly */') });
  }

  private machineLoops({ setup, entries }: Kernel, title: string): Map<For, MachineLoop> {
    const loops = new Map<For, MachineLoop>();
    const shared = variablesIn(setup);
    for (const loop of statementsIn(entries.flatMap(({ body }) => body))) {
      if (loop.kind !== 'for' || !loop.resumable || [...variablesIn([loop])].some((each) => shared.has(each))) continue;
      const lowered = lowerSerialLoop(loop, this.fastMath);
      const wasm = lowered && this.emitWasm(lowered.module);
      if (!wasm) continue;
      const name = this.emitNative(lowered.module, `loop of the ${title}`);
      loops.set(loop, { handles: name ? [wasm.handle, name] : [wasm.handle], args: lowered.args });
    }
    return loops;
  }

  private emitWasm(module: Module): MachineCode | undefined {
    this.trace?.('vectorize', () => module.exports.map(printFunction).join('\n'));
    return WASM_BACKEND.emit(module);
  }

  private emitNative(module: Module, title: string): string | undefined {
    const code = this.native?.emit(module);
    if (code) this.listings.push({ title: `C for the ${title}`, text: () => code.text });
    return code?.handle;
  }

  private addLanes(member: 'simd' | 'lanes' | 'gatheredLanes', title: string, program: Program): void {
    const { host, fastMath } = this;
    const lowerFor = ({ width }: MachineBackend): RowsInLanes | undefined =>
      vectorizeRows(program, { columns: host.columns, fastMath, gathers: member === 'gatheredLanes', width });
    const lowered = this.usesMachineCode ? lowerFor(WASM_BACKEND) : undefined;
    const wasm = lowered && this.emitWasm(lowered.module);
    if (!wasm) return;
    this.listings.push({ title, text: () => wasm.text });
    const wide = this.native && lowerFor(this.native)?.module;
    const name = wide && this.emitNative(wide, title);
    const alone = raw(name && member === 'simd' && standsAlone(program, wide) ? ', standsAlone: true' : '');
    const members = [
      lines`wasm: ${wasm.handle},`,
      ...(name ? [lines`native: { name: ${name}, step: ${wide.exports[0].lanes}${alone} },`] : []),
      lines`usesStatus: ${lowered.usesStatus},`,
      lines`uniforms: ${emitUniforms(program, lowered.uniforms, host)},`,
    ];
    this.members.set(member, lines`{\n${members}\n}`);
  }
}
