import type { ts } from 'ts-morph';
import { Modules } from './modules.js';
import { Names } from './names.js';
import type { ProgramAnalysis } from './program.js';

export function analyzeProgram(program: ts.Program): ProgramAnalysis {
  const modules = new Modules(program);
  const names = new Names(modules);
  return {
    resolve: (name) => names.resolve(name),
    exported: (file, name) => names.exported(file, name),
    checkerOf: (node) => modules.checkerOf(node),
    isReassigned: (declaration) => names.isReassigned(declaration),
    reach: (declaration, from) => names.reach(declaration, from),
    settledBy: () => undefined,
    effectsOf: (node) => ({ pure: false, reason: { code: 'unknown-call', because: 'its effects are unknown', node } }),
  };
}
