/** Optimizes a lowered function, applies each strategy that its shape allows, and hands the kernels to the backends. */
import { ts } from 'ts-morph';
import type { Kernels } from '../../abi/format.js';
import { ASCII } from '../backends/js/forms.js';
import { emitAccepts, emitKernel, emitUniforms, type Host } from '../backends/js/index.js';
import { emitWasm } from '../backends/wasm/index.js';
import { type Code, indented, lines, raw } from '../base/code.js';
import type { Lowered } from '../frontend/lower/index.js';
import type { CompileRequest } from '../frontend/lower/request.js';
import { mayReplay } from '../hir/effects.js';
import type { Kernel, NativeLoop } from '../hir/kernel.js';
import type { For, Program } from '../hir/nodes.js';
import { printKernel, printProgram } from '../hir/print.js';
import { instructionsIn, statementsIn, variablesIn } from '../hir/walk.js';
import type { Binary, MachineBackend } from '../lir/backend.js';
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
import { vectorizeRows } from '../vectorizer/rows.js';
import { lowerSerialLoop } from '../vectorizer/serial.js';

export class KernelSet {
  readonly members = new Map<keyof Kernels, Code>();
  readonly listings: { title: string; text: () => string }[] = [];
  private readonly host: Host;
  private readonly backend: MachineBackend | undefined;
  private readonly fastMath: boolean;

  constructor(
    request: CompileRequest,
    { program, columns, args, result }: Lowered,
    private readonly trace?: Tracer,
  ) {
    const checker = request.program.checkerOf(request.file);
    const meaning = ts.SymbolFlags.Value | ts.SymbolFlags.Alias;
    this.host = { columns, isShadowed: (name) => !!checker.resolveName(name, request.file, meaning, true) };
    this.backend = request.backend === 'simd' ? emitWasm : undefined;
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
    const code = emitKernel(kernel, isWorthLowering ? this.nativeLoops(kernel) : new Map(), this.host);
    this.members.set(member, code);
    this.listings.push({ title, text: () => indented(code).replace(/"AGFzbQE[^"]*"\)/g, '/* WebAssembly */)') });
  }

  private nativeLoops({ setup, entries }: Kernel): Map<For, NativeLoop> {
    const natives = new Map<For, NativeLoop>();
    const shared = variablesIn(setup);
    for (const loop of this.backend ? statementsIn(entries.flatMap(({ body }) => body)) : []) {
      if (loop.kind !== 'for' || !loop.resumable || [...variablesIn([loop])].some((each) => shared.has(each))) continue;
      const lowered = lowerSerialLoop(loop, this.fastMath);
      const binary = lowered && this.emit(lowered.module);
      if (binary) natives.set(loop, { binary: binary.base64, args: lowered.args });
    }
    return natives;
  }

  private emit(module: Module): Binary | undefined {
    this.trace?.('vectorize', () => module.exports.map(printFunction).join('\n'));
    return this.backend?.(module);
  }

  private addLanes(member: 'simd' | 'lanes' | 'gatheredLanes', title: string, program: Program): void {
    const { host, fastMath, backend } = this;
    const lowered =
      backend && vectorizeRows(program, { columns: host.columns, fastMath, gathers: member === 'gatheredLanes' });
    const binary = lowered && this.emit(lowered.module);
    if (!binary) return;
    const uniforms = emitUniforms(program, lowered.uniforms, host);
    this.members.set(
      member,
      lines`{\nwasm: ${binary.base64},\nusesStatus: ${lowered.usesStatus},\nuniforms: ${uniforms},\n}`,
    );
    this.listings.push({ title, text: () => binary.text });
  }
}
