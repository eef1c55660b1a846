/** Copies loop bodies where that lets more fold. */

import { Builder } from '../hir/builder.js';
import { less } from '../hir/builtins/operators.js';
import { canClone, cloneBlock } from '../hir/clone.js';
import { constantInteger, isInteger, linear } from '../hir/integers.js';
import { type Block, constant, type For, isConstant, type Program, rowsOf, type Value } from '../hir/nodes.js';
import { instructionsIn, repeats, rewriteStatements, sourceOf, statementsIn } from '../hir/walk.js';

const MAX_TRIPS = 16;
const MAX_COPIED = 400;
/** No loop is unrolled in a program larger than this, so nested ones can't multiply. */
const MAX_PROGRAM = 2000;

const iteration = (loop: For, index: number): Block =>
  cloneBlock(loop.body, new Map<Value, Value>([[loop.index, constant(index)]]));

/** A short loop of known length, as over a polynomial's coefficients, becomes straight code. */
export function unroll(program: Program): boolean {
  let room = MAX_PROGRAM - statementsIn(program).length;
  return rewriteStatements(program, (loop) => {
    if (loop.kind !== 'for') return undefined;
    const [start, end] = loop.args.map(constantInteger);
    if (start === undefined || end === undefined) return undefined;
    const size = (end - start) * statementsIn(loop.body).length;
    if (end - start > MAX_TRIPS || size > Math.min(MAX_COPIED, room) || !canClone(loop.body)) return undefined;
    room -= size;
    return Array.from({ length: Math.max(end - start, 0) }, (_, trip) => iteration(loop, start + trip)).flat();
  });
}

const TESTS = ['===', '<', '<=', '>', '>='];

function testsForFirst({ index, body }: For): boolean {
  return instructionsIn(body).some(({ op, args }) => {
    if (op.name === 'inBounds')
      return isInteger(args[0]) && linear(args[0]).base === index && linear(args[0]).offset === -1;
    return TESTS.includes(op.name) && args[0] === index && (isConstant(args[1], 0) || isConstant(args[1], 1));
  });
}

/** A loop that treats its first element apart, as `reduce` with no initial value does, gets that one done before it. */
export function peelFirst(program: Program): boolean {
  const builder = new Builder(sourceOf(program));
  return rewriteStatements(rowsOf(program).body, (loop) => {
    if (loop.kind !== 'for' || !isConstant(loop.args[0], 0) || !testsForFirst(loop)) return undefined;
    const statements = statementsIn(loop.body);
    if (statements.length > MAX_COPIED || statements.some(repeats)) return undefined;
    return builder.nested(() => {
      builder.if(builder.op(less, 0, loop.args[1]), () => builder.block.push(...iteration(loop, 0)));
      builder.add(loop).args[0] = constant(1);
    });
  });
}
