/** Compiles a batch of programs as one module, and compares each with its plain call. */
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compileFunction, createContext, Script } from 'node:vm';

import { CompileError, compile } from '../../src/compiler/index.js';
import { describeDifference } from '../../src/verify/describe.js';
import { compareUdf, type PlainFunction, type Run } from '../../src/verify/index.js';
import { smallestDifference } from '../../src/verify/shrink.js';
import { moduleOf } from './generate.js';
import { compareStateful } from './stateful.js';

export interface Failure {
  /** Failures of one kind probably have one cause. */
  readonly kind: string;
  explain(): string[];
}

export interface Result {
  readonly backend: string;
  readonly reasons: readonly string[];
  readonly runs: readonly Run[];
  readonly failure?: Failure;
}

/** One group fills the SIMD lanes, and a few small ones follow. */
const ROWS = 35;
const THRESHOLDS = "0 1 2 3 4 5 7 10 100 0.1 0.5 1.5 2.5 'a' 'ab' '12'";
const TIMEOUT_MS = 20_000;
const callTask = new Script('task()');

export class Checker {
  private readonly inputs = new Map<string, unknown>();

  constructor(
    private readonly seed: number,
    private readonly native = false,
  ) {}

  /**
   * Each program exports one function, and no two share a name. All are tried in every use and on each of their
   * kernels; the thorough ones also in every variation of a use, and on the row-wise loop, which all have in common.
   */
  check(programs: readonly string[], isThorough: (name: string) => boolean = () => true): Result[] {
    // That programs are well typed is tested apart, which saves a long run much of its time.
    const source = `// @ts-nocheck\n${moduleOf(programs)}`;
    let built: ReturnType<typeof build>;
    try {
      built = build(source, this.native);
    } catch (error) {
      if (programs.length === 1)
        return [{ backend: 'none', reasons: [], runs: [], failure: failureOf('build', error) }];
      const half = programs.length >> 1;
      return [...this.check(programs.slice(0, half), isThorough), ...this.check(programs.slice(half), isThorough)];
    }
    return built.udfs.map(({ name, backend, reasons }) => {
      const fault = reasons.find(({ code }) => code === 'compiler-fault');
      const outcome = fault
        ? { runs: [], failure: failureOf('compiler-fault', fault.message.replace(/^.*?because /, '')) }
        : applicationOf(name) in built.exports
          ? compareCopies(name, built.exports, built.secondCopy)
          : this.compare(name, built.exports[name], isThorough(name));
      return { backend, reasons: reasons.map(({ code }) => code), ...outcome };
    });
  }

  private compare(name: string, fn: PlainFunction, thorough: boolean): Pick<Result, 'runs' | 'failure'> {
    const options = {
      seed: this.seed,
      count: ROWS,
      source: THRESHOLDS,
      downTo: thorough ? 'row' : 'loop',
      brief: !thorough,
      inputs: this.inputs,
    } as const;
    try {
      const { runs, differences } = withTimeout(() => compareUdf(fn, options));
      if (differences.length === 0) return { runs };
      const [{ use, strategy = 'query', native }] = differences;
      const explain = () =>
        describeDifference(
          name,
          withTimeout(() => smallestDifference(fn, differences, options)),
        );
      return {
        runs,
        failure: { kind: `${native ? 'native ' : ''}${strategy} differs as ${use.split(' ')[0]}`, explain },
      };
    } catch (error) {
      return { runs: [], failure: failureOf('run', error) };
    }
  }
}

const applicationOf = (name: string) => name.replace('f', 'app_');

function compareCopies(name: string, first: object, second: object): Pick<Result, 'runs' | 'failure'> {
  const copyOf = (exports: object) => ({ exported: exports[name], application: exports[applicationOf(name)] });
  try {
    const { runs, difference } = withTimeout(() => compareStateful([copyOf(first), copyOf(second)]));
    const explain = () => describeDifference(name, difference);
    return { runs, failure: difference && { kind: `differs with ${difference.use.split(',')[0]}`, explain } };
  } catch (error) {
    return { runs: [], failure: failureOf('run', error) };
  }
}

/** Node never frees an imported module, so the code is run as a function instead. */
function build(source: string, native: boolean) {
  const { outputs, udfs, diagnostics } = compile({ source, native, fileName: join(tmpdir(), 'fuzz.udf.ts') });
  if (outputs.length === 0) throw new CompileError(diagnostics.filter(({ severity }) => severity === 'error'));
  const names = [...udfs.map(({ name }) => name), ...(source.match(/\bapp_\d+/g) ?? [])];
  const load = compileFunction(`'use strict';${outputs[0].text.replace(/^export /gm, '')}\nreturn { ${names} };`);
  return { udfs, exports: load() as Record<string, PlainFunction>, secondCopy: load() as object };
}

const context = createContext({ task: undefined });

/** A wrong kernel may never return. */
function withTimeout<T>(task: () => T): T {
  context.task = task;
  return callTask.runInContext(context, { timeout: TIMEOUT_MS });
}

function failureOf(stage: string, error: unknown): Failure {
  const message = error instanceof Error ? error.message : String(error);
  return { kind: `${stage}: ${message.split('\n')[0].replace(/\d+/g, 'N').slice(0, 80)}`, explain: () => [message] };
}
