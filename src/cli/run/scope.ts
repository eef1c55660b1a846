import type { Parameter, ValueField } from '../../abi/types.js';
import { nearest } from '../../common/nearest.js';
import { type AnyFunction, compiledOf } from '../../runtime/api/udf.js';
import * as std from '../../std/index.js';
import { UsageError } from '../base/failure.js';
import type { FunctionSyntax } from './calls.js';

/** The functions that steps can name: the file's own, and those of `udfc/std` that it doesn't shadow. */
export class Scope {
  private readonly functions: ReadonlyMap<string, AnyFunction>;
  private readonly closures = new Map<FunctionSyntax, AnyFunction>();
  private readonly own: readonly string[];

  constructor(
    private readonly file: string,
    exports: Readonly<Record<string, unknown>>,
  ) {
    const own = Object.entries(exports).filter(
      (entry): entry is [string, AnyFunction] => typeof entry[1] === 'function',
    );
    // A default export also goes by its function's name.
    const named = own
      .filter(([name]) => name === 'default')
      .map(([, fn]) => [compiledOf(fn)?.name ?? fn.name, fn] as const);
    this.own = own.map(([name]) => name);
    this.functions = new Map([...(Object.entries(std) as [string, AnyFunction][]), ...named, ...own]);
  }

  private named(name: string): AnyFunction {
    const fn = this.functions.get(name);
    if (fn) return fn;
    const meant = nearest(name, this.functions.keys());
    const hint = meant ? `Did you mean ${meant}?` : `It exports ${this.own.join(', ') || 'no functions'}`;
    throw new UsageError(`${this.file} has no UDF ${name}. ${hint}`);
  }

  /** A factory is called once for each place that names it. */
  calledBy(call: FunctionSyntax): AnyFunction {
    const fn = this.named(call.udf);
    if (!call.factoryArgs) return fn;
    // A factory is not compiled itself.
    const makesFunction = compiledOf(fn) === undefined;
    const closure =
      this.closures.get(call) ?? (makesFunction && (fn as (...args: unknown[]) => unknown)(...call.factoryArgs));
    if (typeof closure !== 'function')
      throw new UsageError(`${call.udf} doesn't return a function, so it can't be called as a factory`);
    this.closures.set(call, closure as AnyFunction);
    return closure as AnyFunction;
  }
}

export function parametersOf(fn: AnyFunction): readonly Parameter[] {
  return compiledOf(fn)?.parameters ?? [];
}

/** The fields that bind to columns by name when `fn` takes a row, or rows. Undefined if it takes them as they come. */
export function rowFieldsOf(fn: AnyFunction): readonly ValueField[] | undefined {
  const type = parametersOf(fn)[0]?.type;
  if (!type) return compiledOf(fn) ? [] : undefined;
  const row = type.kind === 'array' ? type.element : type;
  if (row.kind === 'record') return row.fields;
  return row.kind === 'generic' || row.kind === 'dictionary' ? undefined : [];
}
