/**
 * Splits a transform such as "subtract the mean" into passes over the rows in input order, each with a little state
 * per group. The last one writes a result for each row, so nothing is gathered into groups or scattered back.
 */
import { Builder } from '../hir/builder.js';
import { cloneBlock, cloneProgram } from '../hir/clone.js';
import { isInteger } from '../hir/integers.js';
import {
  type Binder,
  type Block,
  binder,
  type For,
  isConstant,
  matchOp,
  type Program,
  rowsOf,
  type Value,
} from '../hir/nodes.js';
import { exitsOf, freeValues, instructionsIn, isScan, replaceUses, sourceOf } from '../hir/walk.js';
import { isItemLoad, type Pieces, passThroughVariables } from './split-fold.js';
import { hasConstantSize } from './stream.js';

export interface Scan {
  /** Runs at a group's first row. */
  readonly init: Block;
  /** Runs at each of its rows from `start` on. */
  readonly update: Block;
  readonly index: Binder;
  readonly start: number;
}

export interface Scans extends Pieces {
  readonly scans: readonly Scan[];
  /** Where the last scan writes: the row that it has reached. */
  readonly slot: Value;
}

/** Takes out the bookkeeping of the result list, if the last loop appends exactly one item for each row. */
function takeOutput(body: Block, last: For): Value | undefined {
  const starts = body.find((statement) => matchOp(statement, 'store.starts'));
  const appends = instructionsIn(last.body).filter(({ op }) => op.name === 'appendItem');
  if (!starts || !matchOp(body.at(-1), 'store.ends') || body.at(-2) !== last) return undefined;
  if (appends.length !== 1 || !last.body.includes(appends[0]) || !isConstant(last.args[0], 0)) return undefined;
  body.pop();
  body.splice(body.indexOf(starts), 1);
  last.body.splice(last.body.indexOf(appends[0]), 1);
  return instructionsIn(body.slice(0, -1)).some(({ op }) => op.output) ? undefined : appends[0];
}

export function splitScans(aligned: Program): Scans | undefined {
  if (!rowsOf(aligned).body.some((statement) => matchOp(statement, 'store.ends'))) return undefined;
  const program = cloneProgram(aligned);
  const { row, body } = rowsOf(program);
  const loops = body.filter(isScan);
  const slot = loops.length > 0 && takeOutput(body, loops[loops.length - 1]);
  const [count] = body.splice(0, 1);
  if (!slot || count.kind !== 'instruction' || !matchOp(count, 'itemCount')) return undefined;
  if (!loops.every((loop) => loop.args[0].kind === 'constant' && isInteger(loop.args[0]) && exitsOf([loop]).size === 0))
    return undefined;

  const scans: Scan[] = loops.map((loop, position) => ({
    init: body.slice(position === 0 ? 0 : body.indexOf(loops[position - 1]) + 1, body.indexOf(loop)),
    update: loop.body,
    index: loop.index,
    start: Number((loop.args[0] as { literal: unknown }).literal),
  }));
  const readsOwnRow = ({ init, update, index, start }: Scan): boolean =>
    start >= 0 &&
    instructionsIn(init).every((load) => !isItemLoad(load) || isConstant(load.args[1], 0)) &&
    instructionsIn(update).every((load) => !isItemLoad(load) || load.args[1] === index);
  if (!scans.every((scan) => readsOwnRow(scan) && hasConstantSize(scan))) return undefined;
  // The length is only known once every row has gone by.
  if (freeValues([...scans[0].init, ...scans[0].update]).has(count))
    scans.unshift({ init: [], update: [], index: binder('i'), start: 0 });

  const pieces = scans.flatMap(({ init, update }) => [init, update]);
  for (const piece of pieces.filter((block) => freeValues(block).has(count))) {
    const values = new Map<Value, Value>();
    piece.unshift(...cloneBlock([count], values));
    replaceUses(piece, values);
  }
  const builder = new Builder(sourceOf(program));
  for (const [position, piece] of pieces.entries()) passThroughVariables(piece, pieces.slice(position + 1), builder);
  return { setup: program.slice(0, -1), row, prelude: [], builder, scans, slot };
}
