import { DdlError, parseDdl } from '../../abi/ddl.js';
import { COMPILED_KEY, type CompiledUdf, FORMAT_VERSION } from '../../abi/format.js';
import type { ColumnType } from '../../abi/types.js';
import { QueryError, showValue } from './errors.js';

export type AnyFunction = (...args: never[]) => unknown;

/** What the runtime knows about a function. */
export interface Udf {
  readonly fn: (...args: unknown[]) => unknown;
  readonly name: string;
  readonly form: CompiledUdf['form'];
  readonly compiled: CompiledUdf | undefined;
  /** The type given to `udf`, which overrides the compiler's. */
  readonly declared: ColumnType | undefined;
}

interface Declaration {
  readonly fn: AnyFunction;
  readonly type: ColumnType;
}

const declarations = new WeakMap<AnyFunction, Declaration>();

/**
 * Declares, in Spark's DDL, the type of a function that was not compiled; with none, the results decide it. What is
 * returned is callable like `fn`.
 */
export function udf<F extends AnyFunction>(fn: F, returnType?: string): F {
  const { fn: original, name } = describeUdf(fn);
  if (returnType === undefined) return fn;
  const declared = (...args: unknown[]): unknown => original(...args);
  try {
    declarations.set(declared, { fn: original, type: parseDdl(String(returnType)) });
  } catch (error) {
    throw error instanceof DdlError ? new QueryError(`udf(${name}): ${error.message}`, { cause: error }) : error;
  }
  return declared as AnyFunction as F;
}

/** What the compiler attached to a function, if it was compiled. */
export function compiledOf(fn: AnyFunction): CompiledUdf | undefined {
  const compiled = (fn as unknown as Record<symbol, CompiledUdf | undefined>)[Symbol.for(COMPILED_KEY)];
  if (compiled !== undefined && !(compiled.format <= FORMAT_VERSION)) {
    throw new QueryError(
      `${compiled.name ?? fn.name} was built in format version ${compiled.format}, but this udfc reads up to ` +
        `version ${FORMAT_VERSION}: upgrade udfc, or build the module again with this version`,
    );
  }
  return compiled;
}

const FORMS = new Map<string, Udf['form']>([
  ['[object GeneratorFunction]', 'generator'],
  ['[object AsyncGeneratorFunction]', 'async-generator'],
]);

export function describeUdf(given: AnyFunction): Udf {
  if (typeof given !== 'function') throw new QueryError(`A UDF must be a function, but this is ${showValue(given)}`);
  const declaration = declarations.get(given);
  const fn = declaration?.fn ?? given;
  const compiled = compiledOf(fn);
  return {
    fn: fn as Udf['fn'],
    name: compiled?.name ?? (fn.name || 'anonymous'),
    form: compiled?.form ?? FORMS.get(Object.prototype.toString.call(fn)) ?? 'function',
    compiled,
    declared: declaration?.type,
  };
}
