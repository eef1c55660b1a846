/** The passes, in order. Each tells whether it changed the program, and may rely on its types being current. */
import type { Program } from '../ir/nodes.js';
import { verifyProgram } from '../ir/verify.js';
import { statementsIn } from '../ir/walk.js';
import { convertIfs } from './convert-ifs.js';
import { countLoops } from './count-loops.js';
import { expandArrays } from './expand-arrays.js';
import { flattenBlocks } from './flatten-blocks.js';
import { countArrays, forwardArrays } from './forward-arrays.js';
import { fuseLoops } from './fuse-loops.js';
import { hoist } from './hoist.js';
import { indexRows } from './index-rows.js';
import { inferTypes } from './infer-types.js';
import { alignLoops, mergeLoops } from './merge-loops.js';
import { promoteVariables } from './promote-variables.js';
import { prune } from './prune.js';
import { reuseScratch } from './reuse-scratch.js';
import { simplify } from './simplify/index.js';
import { splitRecords } from './split-records.js';
import { peelFirst, unroll } from './unroll.js';

type Pass = (program: Program) => boolean;

/** These run in turn until none has more to do. */
const CLEAN_UP: readonly Pass[] = [
  simplify,
  flattenBlocks,
  prune,
  expandArrays,
  promoteVariables,
  splitRecords,
  convertIfs,
  hoist,
  countLoops,
  unroll,
];

/** Each of these runs only on a clean program in which those before it have nothing to do. */
const FUSION: readonly Pass[] = [indexRows, forwardArrays, fuseLoops, mergeLoops, countArrays];

/** The program is right after every pass, so a large one just gets fewer of them: this many statements' worth. */
const WORK_BUDGET = 400_000;
const MAX_STEPS = 400;

function run(program: Program, inTurn: readonly Pass[], byPriority: readonly Pass[]): void {
  let steps = 0;
  let work = 0;
  const changes = (pass: Pass): boolean => {
    if (steps > MAX_STEPS || work > WORK_BUDGET || !pass(program)) return false;
    steps++;
    work += statementsIn(program).length;
    inferTypes(program);
    return true;
  };
  while (inTurn.map(changes).includes(true) || byPriority.some(changes));
  verifyProgram(program);
}

/** Inlining is done by lowering. What is left after this tells whether the function can be compiled. */
export function cleanUp(program: Program): void {
  inferTypes(program);
  run(program, CLEAN_UP, []);
}

/** For the kernel that serves every use. */
export function optimize(program: Program): void {
  run(program, CLEAN_UP, [...FUSION, peelFirst]);
  run(program, [], [reuseScratch]);
}

/** For the strategies of groups and frames, which look for a single loop. */
export function optimizeAligned(program: Program): void {
  run(program, CLEAN_UP, [...FUSION, alignLoops, peelFirst]);
}
