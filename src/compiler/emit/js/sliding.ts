/** The sliding frame: each item's terms are computed once, and the kit combines those of each frame. */
import { element, push } from '../../builtins/arrays.js';
import { always } from '../../builtins/op.js';
import { kitMethod, rank } from '../../builtins/scratch.js';
import { UNDEFINED } from '../../ir/types.js';
import { instructionsIn, rewriteStatements } from '../../ir/walk.js';
import { type Fold, stateOf } from '../../strategies/fold.js';
import { needsIntegers, type Slider } from '../../strategies/slide.js';
import { type Code, joined, js, lines, raw, tight } from '../code.js';
import { type Window, writeFinishLoop, writeTermsLoop } from '../simd/serial-sliding.js';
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

function partsOf({ slider, window, results }: Window, w: FoldWriter, fold: Fold, rescan: Code): Parts {
  const held = w.writer.name(slider.variable);
  const result = lines`${results}[${w.row}]`;
  const range = lines`start + ${fold.start}, start + count`;
  const note = (term: Code): Code => lines`${window}.terms[${w.writer.name(fold.index)}] = ${term};`;
  const create = (operation: string): Code => lines`new kit.SlidingReduction(size, ${operation}, memory)`;
  switch (slider.kind) {
    case 'sum':
      return {
        create: create('sum'),
        identity: raw('-0'),
        record: note(held),
        combine: lines`${held} += ${result};`,
      };
    case 'flag': {
      const initial = w.writer.value(slider.initial);
      const combine = lines`if (${result} > 0) {\n${rescan}\n}`;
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
        ${held} = Math.${raw(slider.kind)}(before, ${result});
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

/** Works out the terms of every item. */
function writePrepare(w: FoldWriter, fold: Fold, parts: readonly (Window & Parts)[]): Code {
  const around: Surroundings = { ...w.surroundings([]), replay: THROW, item: (_, index) => raw(index.text) };
  const index = w.writer.name(fold.index);
  const serial = w.serial(raw('size'), [fold.update], around, (loop) =>
    writeTermsLoop(loop, fold.prelude, fold, parts),
  );
  return around.buffers.around(lines`const { size } = args[${w.firstList().root}];
    ${w.prelude(around)}
    ${parts.map(({ window, create }) => lines`${window} = ${create};`)}
    ${serial ? lines`if (${serial} !== undefined) return;` : raw('')}
    for (let ${index} = ${fold.start}; ${index} < size; ${index}++) {
      ${parts.map(({ slider, identity }) => lines`let ${w.writer.name(slider.variable)} = ${identity};`)}
      ${w.block(fold.update, around)}
      ${parts.map(({ record }) => record)}
    }`);
}

export function emitSliding(fold: Fold, sliders: readonly Slider[], target: Target): Code {
  const { init, update, finish } = fold;
  useOrderedFrames(fold, sliders);
  const w = new FoldWriter(fold, [init, update, finish], stateOf(fold), target);
  return w.factory('kit, captures, loop, memory', () => {
    const around = w.aligned();
    const windows = sliders.map((slider): Window => {
      const [window, results] = ['Terms', 'OfFrame'].map((suffix) =>
        raw(w.writer.names.fresh(slider.variable.name + suffix)),
      );
      return { slider, window, results };
    });
    const parts = windows.map((each) => ({ ...each, ...partsOf(each, w, fold, w.handOver(around)) }));
    const perFrame = lines`${w.frame(around)}
      let ${joined(w.state.map((variable) => w.writer.name(variable)))};
      ${w.prelude(around)}
      {\n${w.block(init, around)}\n}
      ${parts.map(({ combine }) => combine)}
      ${w.block(finish, around)}`;
    const own = w.aligned();
    const serial = w.serial(raw('to - from'), [init, finish], own, (loop) =>
      writeFinishLoop(loop, fold.prelude, fold, windows, w.bounds(own)),
    );
    const reductions = windows.filter(({ slider }) => slider.kind !== 'order');
    const list = tight`args[${w.firstList().root}]`;
    return lines`let ${joined([...windows.map(({ window }) => window), ...reductions.map(({ results }) => results)])};
      function prepare(args, ${w.row}) {\n${writePrepare(w, fold, parts)}\n}
      const inTurns = ${w.inTurns(serial, own, w.rowLoop(around, perFrame))};
      return (args, out, status, from, to) => {
        if (!${windows[0].window}) prepare(args, from);
        ${windows.filter(({ slider }) => needsIntegers(slider)).map(({ window }) => lines`if (!${window}.sumsExactly()) return -1;`)}
        ${reductions.map(({ window, results }) => lines`${results} = ${window}.overFrames(${list}, from, to, ${fold.start});`)}
        return inTurns(args, out, status, from, to);
      };`;
  });
}
