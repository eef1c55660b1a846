/** Optimizes a lowered function and emits each kernel that it can have. */
import { ts } from 'ts-morph';
import { ASCII } from '../builtins/matchers.js';
import { type Code, indented, lines, raw } from '../emit/code.js';
import type { Target } from '../emit/js/factory.js';
import { emitFold, emitGrowing } from '../emit/js/folds.js';
import { emitAccepts, emitLoop, emitSimdKernel } from '../emit/js/kernels.js';
import { emitScans } from '../emit/js/scans.js';
import { emitSliding } from '../emit/js/sliding.js';
import { emitSimd } from '../emit/simd/index.js';
import { mayReplay } from '../ir/effects.js';
import type { Program } from '../ir/nodes.js';
import { printProgram } from '../ir/print.js';
import { instructionsIn } from '../ir/walk.js';
import type { Lowered } from '../lower/index.js';
import { optimize } from '../passes/pipeline.js';
import { toAscii } from '../strategies/ascii.js';
import { canGrow, type Fold, splitFold } from '../strategies/fold.js';
import { splitScans } from '../strategies/scans.js';
import { findSliders, needsIntegers } from '../strategies/slide.js';
import { isHeavy, toStream } from '../strategies/stream.js';
import type { VectorizeRequest } from './request.js';

export class KernelSet {
  /** The members of `Kernels`. */
  readonly members = new Map<string, Code>();
  readonly listings: { title: string; text: () => string }[] = [];
  private readonly target: Target;

  constructor(request: VectorizeRequest, { program, columns, args, result }: Lowered) {
    const checker = request.program.checkerOf(request.file);
    const meaning = ts.SymbolFlags.Value | ts.SymbolFlags.Alias;
    this.target = {
      columns,
      wasm: request.backend === 'simd',
      fastMath: request.fastMath,
      isShadowed: (name) => !!checker.resolveName(name, request.file, meaning, true),
    };

    const hasLists = columns.some((column) => column.isList);
    const aligned = optimize(program, hasLists);
    this.listings.push({ title: 'IR', text: () => printProgram(program) });
    this.add('loop', 'JavaScript loop', emitLoop(program, this.target));
    if (!hasLists) this.addSimd('simd', 'SIMD kernel', program);
    const onBytes = !hasLists && toAscii(program);
    if (onBytes) this.add('ascii', 'JavaScript loop on ASCII bytes', emitLoop(onBytes, this.target, [ASCII]));
    if (aligned) this.addStrategies(aligned);

    const loaded = new Set(instructionsIn(program).map(({ op }) => op.column));
    for (const column of columns) {
      if (column.root !== 'result' && column.layout === 'value' && !loaded.has(column)) column.layout = 'unread';
    }
    this.members.set('args', raw(JSON.stringify(args)));
    this.members.set('result', raw(JSON.stringify(result)));
    this.members.set('accepts', emitAccepts(aligned ? [program, aligned] : [program], this.target));
  }

  get code(): string {
    const members = [...this.members].map(([name, code]) => lines`${raw(name)}: ${code},`);
    return indented(lines`{\n${members}\n}`);
  }

  private add(member: string, title: string, code: Code): void {
    this.members.set(member, code);
    this.listings.push({ title, text: () => indented(code).replace(/"AGFzbQE[^"]*"\)/g, '/* WebAssembly */)') });
  }

  private addSimd(member: string, title: string, program: Program, gathers = false): void {
    const { wasm, columns, fastMath } = this.target;
    const module = wasm && emitSimd(program, columns, { fastMath, gathers });
    if (!module) return;
    this.members.set(member, emitSimdKernel(module, program, this.target));
    this.listings.push({ title, text: () => module.text });
  }

  /** For groups and frames. Each strategy that the function's shape allows is emitted, and the runtime picks. */
  private addStrategies(program: Program): void {
    this.listings.push({ title: 'IR for a group or frame', text: () => printProgram(program) });
    this.addSimd('lanes', 'SIMD kernel for several frames at once', program);
    if (this.members.has('lanes')) this.addSimd('gatheredLanes', 'SIMD kernel for frames from anywhere', program, true);

    const scans = splitScans(program);
    if (scans) this.add('scans', 'transform in scans', emitScans(scans, this.target));
    if (scans?.scans.some(({ update }) => isHeavy(update))) this.members.set('heavy', raw('true'));

    const fold = splitFold(program);
    if (!fold) return;
    if (canGrow(fold)) this.add('growing', 'growing frame', emitGrowing(fold, this.target));
    const sliders = findSliders(fold, this.target.fastMath);
    if (sliders?.some(needsIntegers))
      this.add(
        'integerSliding',
        'sliding frame for integers',
        emitSliding(fold, sliders, { ...this.target, wasm: false }),
      );
    else if (sliders) this.add('sliding', 'sliding frame', emitSliding(fold, sliders, this.target));

    // Sliding and streaming each rewrite the fold that they are given.
    const stream = toStream(sliders ? (splitFold(program) as Fold) : fold);
    if (!stream) return;
    this.add('fold', 'streaming aggregate', emitFold(stream, this.target));
    if (isHeavy(stream.update)) this.members.set('heavy', raw('true'));
    this.members.set('foldReplays', lines`${mayReplay([...stream.init, ...stream.update, ...stream.finish])}`);
  }
}
