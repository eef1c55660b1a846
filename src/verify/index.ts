/** Runs a compiled function in every use that its signature allows, and compares each result with the plain call's. */
import type { ValueType } from '../runtime/types.js';
import { compiledOf } from '../runtime/udf.js';
import { groupTrials } from './group-trials.js';
import type { PlainFunction } from './oracle.js';
import { argumentTypes, type SampleOptions, Sampler } from './samples.js';
import { scalarTrials } from './scalar-trials.js';
import { tableTrials } from './table-trials.js';
import { type Difference, type Run, runTrial, type Subject, type Trial } from './trial.js';

export type { Outcome, PlainFunction } from './oracle.js';
export { sampleRows } from './samples.js';
export type { Difference, Run } from './trial.js';

export interface CompareOptions extends SampleOptions {
  /** The oracle. By default the compiled function itself, which is still callable. */
  readonly plain?: PlainFunction;
  /** Arguments to try in place of generated ones, with `null` for what is missing. Only scalar uses are run. */
  readonly rows?: readonly (readonly unknown[])[];
}

export interface Comparison {
  readonly runs: readonly Run[];
  readonly differences: readonly Difference[];
}

export function compareUdf(compiled: PlainFunction, options: CompareOptions = {}): Comparison {
  const udf = compiledOf(compiled);
  if (!udf) throw new TypeError(`${compiled.name} was not compiled, so there is nothing to compare`);
  const { plain = compiled, rows } = options;
  const sampler = new Sampler({ source: String(plain), ...options });
  const subject: Subject = { compiled, plain, udf, sampler, types: argumentTypes(udf.parameters) };
  const trials = rows ? scalarTrials(subject, rows) : variantsOf(subject).flatMap(generatedTrials);
  const results = trials.map(runTrial);
  return { runs: results.map(({ run }) => run), differences: results.flatMap(({ differences }) => differences) };
}

function generatedTrials(subject: Subject): Trial[] {
  const { sampler, types, udf } = subject;
  if (udf.form !== 'function') return tableTrials(subject);
  const rows = Array.from({ length: sampler.count }, () => sampler.row(types));
  return [...scalarTrials(subject, rows), ...groupTrials(subject), ...tableTrials(subject)];
}

/** A generic parameter is given numbers, and then strings too. */
function variantsOf(subject: Subject): Subject[] {
  const onStrings = (type: ValueType): ValueType => {
    if (type.kind === 'generic') return { kind: 'string', missing: type.missing };
    if (type.kind !== 'array') return type;
    const element = onStrings(type.element);
    return element === type.element ? type : { ...type, element };
  };
  const types = subject.types.map(onStrings);
  return types.some((type, at) => type !== subject.types[at]) ? [subject, { ...subject, types }] : [subject];
}
