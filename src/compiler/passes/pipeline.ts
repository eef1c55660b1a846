/** The passes, in order. Each tells whether it changed the program, and may rely on its types being current. */
import { canClone } from '../hir/clone.js';
import type { Program } from '../hir/nodes.js';
import { printProgram } from '../hir/print.js';
import { verifyProgram } from '../hir/verify.js';
import { alignLists } from './align-lists.js';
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
import { sortByKeys } from './sort-keys.js';
import { splitRecords } from './split-records.js';
import { peelFirst, unroll } from './unroll.js';

type Pass = (program: Program) => boolean;

/** Is told of each step that has changed the program, and can ask for its text at that time. */
export type Tracer = (stage: string, text: () => string) => void;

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

const FOR_GROUPS: readonly Pass[] = [...FUSION, alignLoops, peelFirst];

/** These run once, since the other passes don't know what they make. */
const LAST: readonly Pass[] = [sortByKeys, reuseScratch];

export const PASS_NAMES: readonly string[] = [...CLEAN_UP, ...FOR_GROUPS, alignLists, ...LAST].map(({ name }) => name);

/** The program is right after every pass, so a large one just gets fewer of them: this many statements' worth. */
const WORK_BUDGET = 200_000;
const MAX_STEPS = 400;

/** Runs the first of `passes` that has something to do, cleans up after it, and so on until none has. */
function run(program: Program, passes: readonly Pass[], isClean: boolean, trace: Tracer | undefined): void {
  let steps = 0;
  let work = 0;
  const changes = (pass: Pass): boolean => {
    if (steps > MAX_STEPS || work > WORK_BUDGET || !pass(program)) return false;
    steps++;
    work += inferTypes(program);
    trace?.(pass.name, () => printProgram(program));
    return true;
  };
  const clean = (): void => {
    for (let next = 0, idle = 0; idle < CLEAN_UP.length; next++) {
      idle = changes(CLEAN_UP[next % CLEAN_UP.length]) ? 0 : idle + 1;
    }
  };
  if (!isClean) {
    inferTypes(program);
    clean();
  }
  while (passes.some(changes)) clean();
  verifyProgram(program);
}

/** Inlining is done by lowering. What is left after this tells whether the function can be compiled. */
export const cleanUp = (program: Program, trace?: Tracer): void => run(program, [], false, trace);

/** Optimizes a clean program for the kernel that serves every use, and gives a copy for groups and frames. */
export function optimize(program: Program, hasLists: boolean, trace?: Tracer): Program | undefined {
  run(program, FUSION, true, trace);
  const aligned = hasLists && canClone(program) ? alignLists(program) : undefined;
  if (aligned) {
    trace?.(alignLists.name, () => printProgram(aligned));
    // The strategies for groups and frames look for a single loop.
    run(aligned, FOR_GROUPS, false, trace);
  }
  run(program, [peelFirst], true, trace);
  for (const pass of LAST) {
    if (!pass(program)) continue;
    inferTypes(program);
    trace?.(pass.name, () => printProgram(program));
  }
  return aligned;
}
