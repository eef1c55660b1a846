/** Runs a compiled function in every use that its signature allows, and compares each result with the plain call's. */
import type { CompiledUdf } from '../abi/format.js';
import type { ValueType } from '../abi/types.js';
import { memo } from '../common/memo.js';
import { compiledOf } from '../runtime/api/udf.js';
import { groupTrials } from './group-trials.js';
import type { PlainFunction } from './oracle.js';
import { argumentTypes, type SampleOptions, Sampler } from './samples.js';
import { scalarTrials } from './scalar-trials.js';
import { Variant } from './strategies.js';
import { tableTrials } from './table-trials.js';
import { type Difference, type Rows, type Run, runTrial, type Subject, type Trial } from './trial.js';

export type { Outcome, PlainFunction } from './oracle.js';
export type { Difference, Rows, Run } from './trial.js';

export interface CompareOptions extends SampleOptions {
  /** The oracle. By default the compiled function itself, which is still callable. */
  readonly plain?: PlainFunction;
  /** Arguments to try in place of generated ones, with `null` for what is missing. A row's arrays are also a group. */
  readonly rows?: Rows;
  /** Repeats each query without native code, and on every slower strategy, down to this one. */
  readonly downTo?: 'loop' | 'row';
  /** One query for each use, without the variations on it. */
  readonly brief?: boolean;
  /** Lets functions with one signature share their inputs. The other options must be the same for all. */
  readonly inputs?: Map<string, unknown>;
  /** Called when all the plain calls are made, and before any query runs. */
  readonly onPlainDone?: () => void;
}

export interface Comparison {
  readonly runs: readonly Run[];
  readonly differences: readonly Difference[];
}

export function compareUdf(compiled: PlainFunction, options: CompareOptions = {}): Comparison {
  const udf = compiledOf(compiled);
  if (!udf) throw new TypeError(`${compiled.name} was not compiled, so there is nothing to compare`);
  const { plain = compiled, source = String(plain), rows, downTo, brief = false, inputs = new Map() } = options;
  const declared = argumentTypes(udf.parameters)
    .slice(0, rows?.[0]?.length)
    .map((type) => constrained(type, udf));
  const trials = (rows ? [declared] : instancesOf(declared, udf)).flatMap((types): Trial[] => {
    const signature = JSON.stringify(types);
    const input = <T>(name: string, make: (sampler: Sampler) => T): T =>
      memo(inputs, `${name} for ${signature}`, () => make(new Sampler({ ...options, source })));
    const subject: Subject = { plain, udf, types, rows, brief, input };
    if (udf.form !== 'function') return tableTrials(subject);
    return [...scalarTrials(subject), ...groupTrials(subject), ...tableTrials(subject)];
  });
  options.onPlainDone?.();

  const whole = new Variant(compiled, udf);
  const results = trials.flatMap((trial) => {
    const ladder = [];
    for (let variant = whole; ; ) {
      const result = runTrial(trial, variant);
      const { strategy } = result.run;
      ladder.push(result);
      const portable = variant.withoutNative();
      if (!downTo || !strategy || strategy === 'row' || (strategy === downTo && !portable)) return ladder;
      variant = portable ?? variant.without(strategy);
    }
  });
  return { runs: results.map(({ run }) => run), differences: results.flatMap(({ differences }) => differences) };
}

/** A generic row is given the fields of its constraint. */
function constrained(type: ValueType, udf: CompiledUdf): ValueType {
  if (type.kind === 'array') return { ...type, element: constrained(type.element, udf) };
  const constraint = type.kind === 'generic' ? udf.constraints?.find(({ name }) => name === type.name) : undefined;
  return constraint ? { kind: 'record', fields: constraint.fields, missing: type.missing } : type;
}

/** A generic parameter is given numbers, and then strings too. One that is summed exactly takes only integers. */
function instancesOf(types: readonly ValueType[], { returns }: CompiledUdf): (readonly ValueType[])[] {
  const instance = (type: ValueType, kind: 'string' | 'bigint'): ValueType => {
    if (type.kind === 'generic') return { kind, missing: type.missing };
    if (type.kind !== 'array') return type;
    const element = instance(type.element, kind);
    return element === type.element ? type : { ...type, element };
  };
  if (returns?.kind === 'generic' && returns.summed) return [types.map((type) => instance(type, 'bigint'))];
  const strings = types.map((type) => instance(type, 'string'));
  return strings.some((type, at) => type !== types[at]) ? [types, strings] : [types];
}
