/** The sliding frame: each item's terms are computed once, and the kit combines those of each frame. */
import { element, push } from '../../builtins/arrays.js';
import { always } from '../../builtins/op.js';
import { kitMethod, rank } from '../../builtins/scratch.js';
import { UNDEFINED } from '../../ir/types.js';
import { instructionsIn, rewriteStatements } from '../../ir/walk.js';
import { type Fold, stateOf } from '../../strategies/fold.js';
import type { Slider } from '../../strategies/slide.js';
import { type Code, joined, js, lines, raw } from '../code.js';
import type { Target } from './factory.js';
import { FoldWriter } from './fold-writer.js';
import { type Surroundings, THROW } from './writer.js';

/** A slider's part in each step of the kernel. */
interface Parts {
  readonly create: Code;
  readonly identity: Code;
  readonly record: Code;
  readonly combine: Code;
}

function partsOf(slider: Slider, held: Code, window: Code, w: FoldWriter, fold: Fold, rescan: Code): Parts {
  const range = lines`start + ${fold.start}, start + count`;
  const note = (term: Code): Code => lines`${window}.terms[${w.writer.name(fold.index)}] = ${term};`;
  const create = (operation: string): Code => lines`new kit.SlidingReduction(size, ${operation}, memory)`;
  switch (slider.kind) {
    case 'sum':
      return {
        create: create('sum'),
        identity: raw('-0'),
        record: note(held),
        combine: lines`${held} += ${window}.over(${range});`,
      };
    case 'flag': {
      const initial = w.writer.value(slider.initial);
      const combine = lines`if (${window}.over(${range}) > 0) {\n${rescan}\n}`;
      return {
        create: create('sum'),
        identity: initial,
        record: note(js`Object.is(${held}, ${initial}) ? 0 : 1`),
        combine,
      };
    }
    case 'order':
      return {
        create: lines`new kit.SlidingOrder(size, ${w.writer.value(slider.sort.args[1])}, memory)`,
        identity: lines`${window}.at(${w.writer.name(fold.index)})`,
        record: raw(''),
        combine: lines`${held} = ${window};\nif (!${window}.move(${range})) {\n${rescan}\n}`,
      };
    default: {
      const isUnsure = js`${held} !== ${held} || (${held} === 0 && (${window}.hasNegativeZero() || Object.is(before, -0)))`;
      const combine = lines`{
        const before = ${held};
        ${held} = Math.${raw(slider.kind)}(before, ${window}.over(${range}));
        ${slider.compares ? lines`if (${isUnsure}) {\n${rescan}\n}` : raw('')}
      }`;
      return {
        create: create(slider.kind),
        identity: raw(slider.kind === 'min' ? '1 / 0' : '-1 / 0'),
        record: note(held),
        combine,
      };
    }
  }
}

/** Makes the code that sorted and indexed an array ask the kit's ordered frame instead. */
function useOrderedFrames({ update, finish }: Fold, sliders: readonly Slider[]): void {
  for (const slider of sliders) {
    if (slider.kind !== 'order') continue;
    rewriteStatements(finish, (statement) => (statement === slider.sort ? [] : undefined));
    for (const user of instructionsIn([...update, ...finish])) {
      const [self] = user.args;
      if (self?.kind !== 'read' || self.variable !== slider.variable) continue;
      if (user.op === element) user.op = rank;
      if (user.op === push) user.op = kitMethod('note', always(UNDEFINED), { writes: push.writes });
    }
  }
}

export function emitSliding(fold: Fold, sliders: readonly Slider[], target: Target): Code {
  const { init, update, finish } = fold;
  useOrderedFrames(fold, sliders);
  const w = new FoldWriter(fold, [init, update, finish], stateOf(fold), target);
  return w.factory('kit, captures, loop, memory', () => {
    const around = w.aligned();
    const names = sliders.map(({ variable }) => ({
      held: w.writer.name(variable),
      window: raw(w.writer.names.fresh(`${variable.name}Terms`)),
    }));
    const parts = sliders.map((slider, at) => ({
      ...names[at],
      ...partsOf(slider, names[at].held, names[at].window, w, fold, w.handOver(around)),
    }));

    const overItems: Surroundings = { ...w.surroundings([]), replay: THROW, item: (_, index) => raw(index.text) };
    const prepare = lines`const { size } = args[${w.firstList().root}];
      ${w.prelude(overItems)}
      ${parts.map(({ window, create }) => lines`${window} = ${create};`)}
      for (let ${w.writer.name(fold.index)} = ${fold.start}; ${w.writer.name(fold.index)} < size; ${w.writer.name(fold.index)}++) {
        ${parts.map(({ held, identity }) => lines`let ${held} = ${identity};`)}
        ${w.block(update, overItems)}
        ${parts.map(({ record }) => record)}
      }`;
    const perFrame = lines`${w.frame(around)}
      let ${joined(w.state.map((variable) => w.writer.name(variable)))};
      ${w.prelude(around)}
      {\n${w.block(init, around)}\n}
      ${parts.map(({ combine }) => combine)}
      ${w.block(finish, around)}`;
    return lines`let ${joined(names.map(({ window }) => window))};
      function prepare(args, ${w.row}) {\n${overItems.buffers.around(prepare)}\n}
      return (args, out, status, from, to) => {
        if (!${names[0].window}) prepare(args, from);
        ${w.rowLoop(around, perFrame)}
      };`;
  });
}
