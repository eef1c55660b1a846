/** Optimizes a lowered function and emits each kernel that it can have. */
import { ts } from 'ts-morph';
import { describeColumn } from '../builtins/columns.js';
import { type Code, indented, joined, lines, raw } from '../emit/code.js';
import type { Target } from '../emit/js/factory.js';
import { emitFold, emitGrowing } from '../emit/js/folds.js';
import { emitAccepts, emitLoop, emitSimdKernel } from '../emit/js/kernels.js';
import { emitSliding } from '../emit/js/sliding.js';
import { emitSimd } from '../emit/simd/index.js';
import { mayReplay } from '../ir/effects.js';
import type { Program } from '../ir/nodes.js';
import { printProgram } from '../ir/print.js';
import { instructionsIn } from '../ir/walk.js';
import { Lowering } from '../lower/context.js';
import { type Lowered, lower } from '../lower/index.js';
import { cleanUp, optimize, optimizeAligned } from '../passes/pipeline.js';
import { findReasons } from '../passes/validate.js';
import { canGrow, splitFold } from '../strategies/fold.js';
import { findSliders } from '../strategies/slide.js';
import { toStream } from '../strategies/stream.js';
import type { VectorizeRequest } from './request.js';
import type { Settled } from './settle.js';

export class KernelSet {
  /** The members of `Kernels`. */
  readonly members = new Map<string, Code>();
  readonly listings: { title: string; text: () => string }[] = [];
  private readonly programs: Program[] = [];

  constructor(
    private readonly request: VectorizeRequest,
    { lowered, choices }: Settled,
  ) {
    optimize(lowered.program);
    this.addProgram('IR', lowered.program);
    this.add('loop', 'JavaScript loop', emitLoop(lowered.program, this.targetOf(lowered)));
    if (!lowered.args.some((layout) => layout.kind === 'list')) this.addSimd('simd', 'SIMD kernel', lowered);
    else this.addStrategies(lower(new Lowering(request, choices, lowered.captures), true));

    const loaded = new Set(this.programs.flatMap(instructionsIn).map(({ op }) => op.name === 'load' && op.detail));
    for (const column of lowered.columns) {
      if (column.root !== 'result' && column.layout === 'value' && !loaded.has(describeColumn(column)))
        column.layout = 'unread';
    }
    this.members.set('args', raw(JSON.stringify(lowered.args)));
    this.members.set('result', raw(JSON.stringify(lowered.result)));
    this.members.set('accepts', emitAccepts(this.programs, this.targetOf(lowered)));
  }

  get code(): string {
    return indented(
      lines`{\n${joined(
        [...this.members].map(([name, code]) => lines`${raw(name)}: ${code},`),
        '\n',
      )}\n}`,
    );
  }

  private targetOf({ columns }: Lowered): Target {
    const { program, file } = this.request;
    const meaning = ts.SymbolFlags.Value | ts.SymbolFlags.Alias;
    return {
      columns,
      isShadowed: (name) => program.checkerOf(file).resolveName(name, file, meaning, true) !== undefined,
    };
  }

  private addProgram(title: string, program: Program): void {
    this.programs.push(program);
    this.listings.push({ title, text: () => printProgram(program) });
  }

  private add(member: string, title: string, code: Code): void {
    this.members.set(member, code);
    this.listings.push({ title, text: () => indented(code) });
  }

  private addSimd(member: string, title: string, lowered: Lowered): void {
    const { backend, fastMath } = this.request;
    const module = backend === 'simd' ? emitSimd(lowered.program, lowered.columns, fastMath) : undefined;
    if (!module) return;
    this.members.set(member, emitSimdKernel(module, lowered.program, this.targetOf(lowered)));
    this.listings.push({ title, text: () => module.text });
  }

  /** For groups and frames. Each strategy that the function's shape allows is emitted, and the runtime picks. */
  private addStrategies(aligned: Lowered): void {
    const { program } = aligned;
    cleanUp(program);
    if (findReasons(program).length > 0) return;
    optimizeAligned(program);
    this.addProgram('IR for a group or frame', program);
    const target = this.targetOf(aligned);
    this.addSimd('lanes', 'SIMD kernel for several frames at once', aligned);

    const fold = splitFold(program);
    if (!fold) return;
    if (canGrow(fold)) this.add('growing', 'growing frame', emitGrowing(fold, target));

    const stream = toStream(splitFold(program) as typeof fold);
    if (stream) {
      this.add('fold', 'streaming aggregate', emitFold(stream, target));
      this.members.set('foldReplays', lines`${mayReplay([...stream.init, ...stream.update, ...stream.finish])}`);
    }
    const sliders = findSliders(fold, this.request.fastMath);
    if (sliders) this.add('sliding', 'sliding frame', emitSliding(fold, sliders, target));
  }
}
