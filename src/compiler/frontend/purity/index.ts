import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import { type FileReader, Modules } from '../binding/modules.js';
import { Names } from '../binding/names.js';
import type { Effects, Exposure, ProgramAnalysis } from '../binding/program.js';
import { OverBudget } from '../flow/solver.js';
import { World } from '../flow/world.js';
import { ConstnessAnalysis } from './constness.js';
import { findEffects } from './effects.js';
import { findExposure } from './exposure.js';

/** The work allowed for one question, besides an allowance for each module that it loads. */
const STEPS_PER_QUESTION = 300_000;

const EXPOSED: Exposure = { mayChange: true, mayHideCode: true, mayBePatched: true };

/** The sources of packages are read through `readFile`. */
export function analyzeProgram(program: ts.Program, readFile: FileReader = ts.sys.readFile): ProgramAnalysis {
  const modules = new Modules(program, readFile);
  const names = new Names(modules);
  const flow = new Flow(modules, names);
  const settled = new Map<ts.Declaration, readonly ts.Statement[] | undefined>();
  const exposures = new Map<ts.Declaration, Exposure>();
  const effects = new Map<ts.Node, Effects>();
  return {
    resolve: (name) => names.resolve(name),
    exported: (file, name) => names.exported(file, name),
    checkerOf: (node) => modules.checkerOf(node),
    isReassigned: (declaration) => names.isReassigned(declaration),
    reach: (declaration, from) => names.reach(declaration, from),
    initializersOf: (declaration) =>
      memo(settled, declaration, () => flow.ask((_, bindings) => bindings.initializersOf(declaration))),
    exposureOf: (declaration) =>
      memo(
        exposures,
        declaration,
        () => flow.ask((world, bindings) => findExposure(world, bindings, declaration)) ?? EXPOSED,
      ),
    effectsOf: (code) =>
      memo(effects, code, () => flow.ask((world, bindings) => findEffects(world, bindings, code)) ?? tooComplex(code)),
  };
}

/** A package is given up whole, rather than a module at each attempt. */
function unitOf({ fileName }: ts.SourceFile): string {
  return /^.*\/node_modules\/(@[^/]+\/)?[^/]+/.exec(fileName)?.[0] ?? fileName;
}

function tooComplex(node: ts.Node): Effects {
  const reason = { code: 'too-complex', because: 'its effects take too long to work out', node } as const;
  return { pure: false, reason, mayChangeState: true, advancesPattern: false };
}

/** Keeps one world for all questions, and starts another when a question leaves it half solved. */
class Flow {
  /** The user's files, and the folders of packages. */
  private readonly abandoned = new Set<string>();
  private current?: { world: World; constness: ConstnessAnalysis };

  constructor(
    private readonly modules: Modules,
    private readonly names: Names,
  ) {}

  ask<T>(question: (world: World, constness: ConstnessAnalysis) => T): T | undefined {
    if (!this.current) {
      const world = new World(this.modules, this.names, (file) => this.abandoned.has(unitOf(file)));
      this.current = { world, constness: new ConstnessAnalysis(world) };
    }
    const { world, constness } = this.current;
    const loadedBefore = world.loaded.size;
    world.solver.stepsLeft = STEPS_PER_QUESTION;
    try {
      return question(world, constness);
    } catch (error) {
      if (!(error instanceof OverBudget || error instanceof RangeError)) throw error;
      this.current = undefined;
      // Packages are given up first, so that the user's own functions can still be answered for.
      const suspects = [...world.loaded].slice(loadedBefore);
      const packages = suspects.filter((file) => !this.modules.isOwn(file));
      for (const file of packages.length > 0 ? packages : suspects) this.abandoned.add(unitOf(file));
      return suspects.length > 0 ? this.ask(question) : undefined;
    }
  }
}
