import { Footprint } from '../../ir/effects.js';
import type { Block, Variable } from '../../ir/nodes.js';
import { variablesIn } from '../../strategies/fold.js';
import type { Scan, Scans } from '../../strategies/scans.js';
import { type Code, lines, raw } from '../code.js';
import { writeItemLoop } from '../simd/serial-folds.js';
import type { Target } from './factory.js';
import { FoldWriter } from './fold-writer.js';
import { type Surroundings, THROW } from './writer.js';

/** Each scan counts a group's rows in a number of its own. The first one's count ends as the group's length. */
function writeScan(w: FoldWriter, scan: Scan, position: number, slot: Code): Code {
  const { init, update, index, start } = scan;
  const around: Surroundings = {
    ...w.surroundings([]),
    replay: THROW,
    item: () => raw('item'),
    count: () => raw('numbers[at]'),
  };
  const assignedIn = (block: Block): Variable[] =>
    w.state.filter((variable) => new Footprint(block).writes.has(variable));
  const mentioned = variablesIn([...init, ...update]);
  const seen = w.writer.name(index);
  const updates = lines`${w.block(update, around)}\n${w.storeState(assignedIn(update))}`;
  const serial = w.serial(raw('count'), [init, update], around, (loop) => writeItemLoop(loop, w, scan, position));
  const perItem = lines`const ${seen} = numbers[at + ${position}]++;
    const ${slot} = item;
    ${w.loadState(w.state.filter((variable) => mentioned.has(variable)))}
    if (${seen} === 0) {\n${w.block(init, around)}\n${w.storeState(assignedIn(init))}\n}
    ${start > 0 ? lines`if (${seen} >= ${start}) {\n${updates}\n}` : updates}`;
  return lines`(args, groups, count, groupCount, out) => {
    states.reserve(groupCount);
    const { numbers, objects } = states;
    const ${w.row} = 0;
    ${around.buffers.around(w.overGroupedItems(perItem, serial))}
  },`;
}

export function emitScans(plan: Scans, target: Target): Code {
  const pieces = plan.scans.flatMap(({ init, update }) => [init, update]);
  const mentions = pieces.map(variablesIn);
  const state = [...variablesIn(pieces.flat())].filter(
    (variable) => mentions.filter((own) => own.has(variable)).length > 1,
  );
  const w = new FoldWriter(plan, pieces, state, target, plan.scans.length);
  return w.factory('kit, captures, memory', () => {
    const scans = plan.scans.map((scan, position) => writeScan(w, scan, position, w.writer.name(plan.slot)));
    return lines`${w.newStates()}\nreturn [\n${scans}\n];`;
  });
}
