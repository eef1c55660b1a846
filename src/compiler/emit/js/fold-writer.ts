/** What the kernels that are made of a fold's pieces share. */
import type { Block, Statement, Variable } from '../../ir/nodes.js';
import { Kind } from '../../ir/types.js';
import { freeValues, valuesDefinedIn } from '../../ir/walk.js';
import { type Pieces, variablesIn } from '../../strategies/fold.js';
import { type Code, joined, js, lines, raw, tight } from '../code.js';
import { unlessRefused } from '../simd/module.js';
import { SerialLoop } from '../simd/serial.js';
import { FactoryWriter, type Target } from './factory.js';
import type { Surroundings } from './writer.js';

const OWN_NAMES =
  'states numbers objects at seen start count item groups group groupCount first prepare before memory inTurns'.split(
    ' ',
  );

const isUnboxed = ({ type }: Variable): boolean => type.kinds === Kind.Number || type.kinds === Kind.Boolean;

export class FoldWriter extends FactoryWriter {
  /** A group's numbers: how many rows it has seen, or -1 once it has to be replayed, and then its unboxed state. */
  readonly stride: number;
  private readonly boxed: readonly Variable[];
  readonly preludeBlock: Block;

  constructor(
    fold: Pieces,
    pieces: readonly Block[],
    readonly state: readonly Variable[],
    target: Target,
    private readonly counters = 1,
  ) {
    const wrap = (body: Block): Statement => ({ kind: 'block', label: { name: 'piece' }, body });
    const body = [...fold.prelude, ...pieces.map(wrap)];
    super(
      [...fold.setup, { kind: 'rows', row: fold.row, body, source: fold.builder.source }],
      target,
      OWN_NAMES,
      new Set(state),
    );
    this.boxed = state.filter((variable) => !isUnboxed(variable));
    this.stride = counters + state.length - this.boxed.length;
    this.preludeBlock = fold.prelude;
  }

  prelude(around: Surroundings): Code {
    return this.writer.block(this.rows.body, around, this.preludeBlock.length);
  }

  /** For code in which `start` and `count` are the range of every list. */
  aligned(): Surroundings {
    return { ...this.surroundings(), item: (_, index) => raw(js`start + ${index}`.text), count: () => raw('count') };
  }

  /** The starts and the ends of the ranges. */
  bounds({ buffers }: Surroundings): Code[] {
    return (['starts', 'ends'] as const).map((part) => buffers.of(this.firstList(), part));
  }

  /** Sets `start` and `count`, and hands an empty frame to the plain loop. */
  frame(around: Surroundings): Code {
    const [starts, ends] = this.bounds(around);
    return lines`const start = ${starts}[${this.row}];
      const count = ${ends}[${this.row}] - start;
      if (count <= 0) {\n${this.handOver(around)}\n}`;
  }

  handOver({ buffers }: Surroundings): Code {
    return lines`${buffers.lending(lines`written |= loop(args, out, status, ${this.row}, ${this.row} + 1)`)};\ncontinue rows;`;
  }

  /** Runs `perItem` for each of the next `count` items that is in a `group`, whose numbers are `at`. */
  overGroupedItems(perItem: Code, serial: Code | undefined): Code {
    return lines`for (let item = ${serial ? js`${serial} >> 2` : 0}; item < count; ) {
      for (const to = states.stretch(groups, item, count); item < to; item++) {
        const group = groups[item];
        if (group < 0) continue;
        const at = Math.imul(group, ${this.stride});
        ${perItem}
      }
    }`;
  }

  /** A call of the WebAssembly loop that `build` writes from these pieces, unless they have no SIMD form. */
  serial(
    steps: Code,
    pieces: readonly Block[],
    { buffers }: Surroundings,
    build: (loop: SerialLoop) => void,
  ): Code | undefined {
    const setup = this.program.slice(0, -1);
    const statements = [...this.preludeBlock, ...pieces.flat()];
    const [uniforms, shared] = [valuesDefinedIn(setup), variablesIn(setup)];
    if (!this.target.wasm || [...variablesIn(statements)].some((variable) => shared.has(variable))) return undefined;
    return unlessRefused(() => {
      const loop = new SerialLoop(steps, (column, part) => buffers.of(column, part), this.target.fastMath);
      for (const value of freeValues(statements))
        if (uniforms.has(value)) loop.bindUniform(value, this.writer.value(value));
      build(loop);
      return loop.call();
    });
  }

  /** A `Kernel` in which a serial loop, if there is one, and `byRow` take turns. */
  inTurns(serial: Code | undefined, around: Surroundings, byRow: Code): Code {
    const kernelOf = (body: Code): Code => lines`(args, out, status, from, to) => {\n${body}\n}`;
    if (!serial) return kernelOf(byRow);
    return lines`kit.inTurns(${kernelOf(around.buffers.around(lines`return ${serial};`))}, ${kernelOf(byRow)})`;
  }

  /** Which of a group's numbers holds the variable, if one does. */
  numberOf(variable: Variable): number | undefined {
    return isUnboxed(variable) ? this.state.filter(isUnboxed).indexOf(variable) + this.counters : undefined;
  }

  newStates(): Code {
    return lines`const states = new kit.GroupStates(${this.stride}, ${this.boxed.length}, memory);`;
  }

  private slotOf(variable: Variable): Code {
    if (!isUnboxed(variable)) return tight`objects[group * ${this.boxed.length} + ${this.boxed.indexOf(variable)}]`;
    return tight`numbers[(at + ${this.numberOf(variable)}) | 0]`;
  }

  /** Declares the state, from that of `group`, whose numbers are `at`. */
  loadState(variables = this.state): Code {
    const load = (variable: Variable): Code =>
      lines`let ${this.writer.name(variable)} = ${this.slotOf(variable)}${raw(variable.type.kinds === Kind.Boolean ? ' !== 0' : '')};`;
    return joined(variables.map(load), '\n');
  }

  storeState(variables = this.state): Code {
    const store = (variable: Variable): Code =>
      lines`${this.slotOf(variable)} = ${this.writer.name(variable)}${raw(variable.type.kinds === Kind.Boolean ? ' ? 1 : 0' : '')};`;
    return joined(variables.map(store), '\n');
  }
}
