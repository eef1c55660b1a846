/** What the steps ask of the input, worked out before it is opened. */

import type { ValueType } from '../../abi/types.js';
import { foldName, matchName } from '../../io/base/names.js';
import type { ReadRequest } from '../../io/base/request.js';
import { type AnyFunction, compiledOf } from '../../runtime/api/udf.js';
import type { CallSyntax } from './calls.js';
import { parametersOf, rowFieldsOf, type Scope } from './scope.js';
import type { Step } from './steps.js';

const ANY_TYPE: ValueType = { kind: 'generic' };

export class Usage {
  /** Whether the steps may be run a second time unnoticed. */
  isPure = true;
  /** Whether a window or a transform makes the runtime hold all of the input. */
  holdsInput = false;
  /** The names that the result or a row parameter takes as they were typed, whatever their case in the file. */
  readonly spellings = new Set<string>();
  /** The UDFs that run after an aggregate or a table UDF, whose row numbers are not the input's. */
  readonly onDerivedRows = new Set<string>();

  /** The input columns that the steps name, each with the types that it is read as. */
  private readonly uses = new Map<string, ValueType[]>();
  private readonly created = new Set<string>();
  private touched: Set<string> | undefined;
  private needsAll = false;
  /** Set once no column that went unnamed can reach the result. */
  private isNarrowed = false;
  private isDerived = false;

  constructor(
    steps: readonly Step[],
    private readonly scope: Scope,
  ) {
    for (const step of steps) this.addStep(step);
  }

  request(): Pick<ReadRequest, 'needs' | 'expects' | 'awaits'> {
    const names = [...this.uses.keys()];
    const folded = new Set(names.map(foldName));
    return {
      awaits: names,
      needs: this.needsAll || !this.isNarrowed ? undefined : (column) => folded.has(foldName(column)),
      expects: (column, columns) => {
        const meant = folded.has(foldName(column)) ? names.filter((name) => matchName(name, columns) === column) : [];
        return commonType(meant.flatMap((name) => this.uses.get(name) ?? []));
      },
    };
  }

  /** Whether a step may read or replace the column. */
  touches(column: string): boolean {
    this.touched ??= new Set([...this.uses.keys(), ...this.created].map(foldName));
    return this.needsAll || this.touched.has(foldName(column));
  }

  private addStep(step: Step): void {
    if (step.kind === 'with' || step.kind === 'where') {
      this.addCall(step.call, false);
      if (step.kind === 'with') this.created.add(step.name);
      return;
    }
    for (const name of step.kind === 'select' ? step.names : step.kind === 'map-batches' ? [] : step.keys) {
      this.addColumn(name, undefined, true);
    }
    if (step.kind === 'agg') for (const { call } of step.outputs) this.addCall(call, true);
    else if (step.kind !== 'select') this.addRows(this.addFunction(this.scope.calledBy(step.fn)));
    this.isNarrowed = true;
    this.isDerived ||= step.kind !== 'select';
  }

  private addCall(call: CallSyntax, isGrouped: boolean): void {
    const { args, window } = call;
    const fn = this.scope.calledBy(call);
    const parameters = parametersOf(fn);
    const takesGroups = parameters.some(({ type }) => type.kind === 'array' || type.kind === 'generic');
    this.addFunction(fn, isGrouped && !takesGroups);
    if (args.length === 0) this.addRows(fn);
    for (const [index, arg] of args.entries()) {
      const type = (parameters[index] ?? parameters.find((parameter) => parameter.rest))?.type ?? ANY_TYPE;
      const isGathered = (isGrouped || window !== undefined) && type.kind === 'array';
      if (arg.kind === 'call') this.addCall(arg, isGrouped && !isGathered);
      if (arg.kind === 'column') this.addColumn(arg.name, isGathered ? type.element : type, false);
    }
    this.holdsInput ||= window !== undefined;
    for (const name of window?.partitionBy ?? []) this.addColumn(name, undefined, false);
    for (const { name } of window?.orderBy ?? []) this.addColumn(name, ANY_TYPE, false);
  }

  private addFunction(fn: AnyFunction, isOnAggregates = false): AnyFunction {
    const compiled = compiledOf(fn);
    this.isPure &&= compiled?.pure ?? false;
    if (this.isDerived || isOnAggregates) this.onDerivedRows.add(compiled?.name ?? fn.name);
    return fn;
  }

  private addRows(fn: AnyFunction): void {
    const fields = rowFieldsOf(fn);
    if (!fields && !this.isNarrowed) this.needsAll = true;
    for (const { name, type } of fields ?? []) this.addColumn(name, type, true);
  }

  private addColumn(name: string, type: ValueType | undefined, keepsSpelling: boolean): void {
    if (this.created.has(name)) return;
    const types = this.uses.get(name);
    // After an aggregate, only its keys still are the input's columns.
    const isGone = this.isDerived || (this.isNarrowed && matchName(name, [...this.uses.keys()]) === undefined);
    if (isGone && !(types && this.spellings.has(name))) return;
    this.uses.set(name, [...(types ?? []), ...(type ? [type] : [])]);
    if (keepsSpelling) this.spellings.add(name);
  }
}

/** A `number` parameter also reads dates and 64-bit integers. Past that, the file decides and the runtime objects. */
function commonType(types: readonly ValueType[]): ValueType | undefined {
  const specific = types.filter((type) => type.kind !== 'generic');
  const narrowest = specific.find(({ kind }) => kind === 'date' || kind === 'bigint') ?? specific[0];
  if (!narrowest) return types[0];
  const readsIt = ({ kind }: ValueType): boolean =>
    kind === narrowest.kind || (kind === 'number' && (narrowest.kind === 'date' || narrowest.kind === 'bigint'));
  return specific.every(readsIt) ? narrowest : ANY_TYPE;
}
