/** The streaming aggregate and the growing frame: both carry a fold's state on from row to row. */
import { type Fold, stateOf } from '../../strategies/fold.js';
import type { Stream } from '../../strategies/stream.js';
import { type Code, lines, raw } from '../code.js';
import { writeGrowingLoop, writeItemLoop } from '../simd/serial-folds.js';
import type { Target } from './factory.js';
import { FoldWriter } from './fold-writer.js';
import { type Surroundings, THROW } from './writer.js';

function writeUpdate(w: FoldWriter, stream: Stream): Code {
  const { init, update, remember, index, start } = stream;
  const around: Surroundings = { ...w.surroundings([]), replay: THROW, item: () => raw('item') };
  const prelude = w.prelude(around);
  const updates = w.block(update, around);
  const step = lines`const ${w.writer.name(index)} = seen++;
    if (${w.writer.name(index)} === 0) {\n${w.block(init, around)}\n}
    ${start > 0 ? lines`if (${w.writer.name(index)} >= ${start}) {\n${updates}\n}` : updates}
    ${w.block(remember, around)}`;
  const forGroup = (steps: Code): Code => lines`let seen = numbers[at];
    if (seen >= 0) {
      try {
        ${w.loadState()}
        ${steps}
        ${w.storeState()}
        numbers[at] = seen;
      } catch {
        numbers[at] = -1;
      }
    }`;
  const serial = w.serial(raw('count'), [init, update, remember], around, (loop) =>
    writeItemLoop(loop, w, stream, 0, remember),
  );
  return around.buffers.around(lines`states.reserve(groupCount);
    const { numbers, objects } = states;
    const ${w.row} = 0;
    ${prelude}
    if (groups === null) {
      const group = 0, at = 0;
      ${forGroup(lines`for (let item = 0; item < count; item++) {\n${step}\n}`)}
      return;
    }
    ${w.overGroupedItems(forGroup(step), serial)}`);
}

function writeFinish(w: FoldWriter, { finish }: Stream): Code {
  const around = w.aligned();
  const perGroup = lines`const group = first + ${w.row};
    const at = group * ${w.stride};
    const count = numbers[at];
    if (count === 0) {\n${w.handOver(around)}\n}
    if (count < 0) {\n${around.replay}\n}
    ${w.loadState()}
    ${w.prelude(around)}
    ${w.block(finish, around)}`;
  return lines`const from = 0;
    states.reserve(first + to);
    const { numbers, objects } = states;
    ${w.rowLoop(around, perGroup)}`;
}

export function emitFold(stream: Stream, target: Target): Code {
  const { init, update, remember, finish } = stream;
  const state = stateOf({ ...stream, update: [...update, ...remember] });
  const w = new FoldWriter(stream, [init, update, remember, finish], state, target);
  return w.factory(
    'kit, captures, loop, memory',
    () => lines`${w.newStates()}
      return {
        update(args, groups, count, groupCount) {\n${writeUpdate(w, stream)}\n},
        finish(args, out, status, first, to) {\n${writeFinish(w, stream)}\n},
      };`,
  );
}

export function emitGrowing(fold: Fold, target: Target): Code {
  const { init, update, finish, index, start } = fold;
  const w = new FoldWriter(fold, [init, update, finish], stateOf(fold), target, 2);
  return w.factory('kit, captures, loop, memory', () => {
    const around = w.aligned();
    const perFrame = lines`${w.frame(around)}
      const seen = start === numbers[at + 1] && numbers[at] <= count ? numbers[at] : 0;
      if (seen < 0) {\n${around.replay}\n}
      numbers[at + 1] = start;
      numbers[at] = -1;
      ${w.loadState()}
      ${w.prelude(around)}
      if (seen === 0) {\n${w.block(init, around)}\n}
      for (let ${w.writer.name(index)} = Math.max(seen | 0, ${start}); ${w.writer.name(index)} < count; ${w.writer.name(index)}++) {\n${w.block(update, around)}\n}
      ${w.storeState()}
      numbers[at] = count;
      ${w.block(finish, around)}`;
    const byRow = lines`const { numbers, objects } = states;
      const group = 0, at = 0;
      ${w.rowLoop(around, perFrame)}`;
    const own = w.aligned();
    const serial = w.serial(raw('to - from'), [init, update, finish], own, (loop) =>
      writeGrowingLoop(loop, w, fold, w.bounds(own)),
    );
    return lines`${w.newStates()}
      states.reserve(1);
      return ${w.inTurns(serial, own, byRow)};`;
  });
}
