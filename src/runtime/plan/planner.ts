/** Turns operations into stages, raising every error that can be known before a row is read. */
import { Field } from 'apache-arrow';
import { Inferred } from '../arrow/inferred.js';
import { fieldsOf, plainType } from '../arrow/kinds.js';
import type { Slot } from '../batch.js';
import { QueryError, showValue } from '../errors.js';
import { bindCall, bindTable } from './bind.js';
import type { Carrier } from './carrier.js';
import type { Operation } from './operations.js';
import { Scope } from './scope.js';
import { type Binding, type Site, slotsRead } from './site.js';
import { chooseStrategy, type Shape, type Strategy } from './strategy.js';
import { type BoundWindow, bindKeys, bindWindow } from './window.js';

export type ScanStep =
  { readonly kind: 'call'; readonly site: Site } | { readonly kind: 'filter'; readonly condition: Slot };

/** Scalar calls and filters, which run block by block. */
export interface ScanStage {
  readonly kind: 'scan';
  readonly steps: ScanStep[];
  readonly reads: Slot[];
}

export interface WindowStage extends BoundWindow {
  readonly kind: 'window';
  readonly site: Site;
  readonly reads: readonly Slot[];
}

/** Aggregates, or one table UDF. */
export interface AggregateStage {
  readonly kind: 'aggregate';
  readonly keys: readonly Slot[];
  readonly keyOutputs: readonly Slot[];
  readonly sites: readonly Site[];
  readonly reads: readonly Slot[];
}

export interface UnpackStage {
  readonly kind: 'unpack';
  readonly reads: readonly [Slot];
  readonly outputs: readonly Slot[];
  readonly carrier: Carrier | undefined;
}

/** Sets aside the columns that the table UDF after it only carries: all the batches, or the latest `alone`. */
export interface HoldStage {
  readonly kind: 'hold';
  readonly carrier: Carrier;
  readonly alone: boolean;
  readonly reads: readonly Slot[];
}

export type Stage =
  | ScanStage
  | WindowStage
  | AggregateStage
  | HoldStage
  | UnpackStage
  | { readonly kind: 'mapBatches'; readonly site: Site; readonly reads: readonly Slot[] };

/** A plan ends at the first columns whose type is `inferred`. The `rest` is planned when their types are known. */
export interface Plan {
  readonly stages: readonly Stage[];
  readonly scope: Scope;
  readonly inferred: readonly Slot[];
  readonly rest: readonly Operation[];
}

/** The plan to run next, followed by provisional ones for the rest, which check it as far as it can be checked. */
export function planAhead(operations: readonly Operation[], scope: Scope, disabled: readonly Strategy[]): Plan[] {
  const plans = [plan(operations, scope, disabled)];
  for (let [last] = plans; last.rest.length > 0; plans.push(last)) last = plan(last.rest, last.scope, disabled);
  return plans;
}

function plan(operations: readonly Operation[], scope: Scope, disabled: readonly Strategy[]): Plan {
  const planner = new Planner(scope.copy(), disabled);
  const { stages, inferred } = planner;
  for (const [i, operation] of operations.entries()) {
    planner.add(operation);
    if (inferred.length > 0) return { stages, scope: planner.scope, inferred, rest: operations.slice(i + 1) };
  }
  return { stages, scope: planner.scope, inferred: [], rest: [] };
}

export function sitesIn(steps: readonly ScanStep[]): Site[] {
  return steps.flatMap((step) => (step.kind === 'call' ? [step.site] : []));
}

export function sitesOf(stage: Stage): readonly Site[] {
  switch (stage.kind) {
    case 'scan':
      return sitesIn(stage.steps);
    case 'aggregate':
      return stage.sites;
    case 'hold':
    case 'unpack':
      return [];
    default:
      return [stage.site];
  }
}

export function readsOf(step: ScanStep): Slot[] {
  return step.kind === 'call' ? slotsRead(step.site) : [step.condition];
}

type OperationOf<Kind> = Extract<Operation, { kind: Kind }>;

class Planner {
  readonly stages: Stage[] = [];
  readonly inferred: Slot[] = [];

  constructor(
    public scope: Scope,
    private readonly disabled: readonly Strategy[],
  ) {}

  add(operation: Operation): void {
    switch (operation.kind) {
      case 'compute':
        this.compute(operation);
        break;
      case 'filter':
        this.addStep({ kind: 'filter', condition: this.scope.read(operation.condition, 'filter') });
        this.scope.orders = [];
        break;
      case 'select':
        requireDistinct(operation.names, 'select');
        this.scope = this.scope.copy(operation.names.map((name) => this.scope.read(name, 'select')));
        break;
      case 'agg':
        this.aggregate(operation);
        break;
      case 'unpack':
        this.unpack(this.scope.read(operation.rows, 'unpack'));
        break;
      default:
        this.table(operation);
    }
  }

  private site(binding: Binding, shape: Shape): Site {
    if (binding.output.type instanceof Inferred) this.inferred.push(binding.output);
    return chooseStrategy(binding, shape, this.disabled);
  }

  private compute(operation: OperationOf<'compute'>): void {
    const { udf, target, window, isCondition } = operation;
    const use = window === undefined ? 'scalar' : window.kind === 'over' ? 'aggregate' : 'transform';
    const bound = window && bindWindow(window, udf.name, this.scope);
    const shape = bound === undefined ? 'rows' : shapeOf(bound, use === 'transform');
    const site = this.site(bindCall(operation, use, this.scope, isCondition), shape);
    if (bound === undefined) this.addStep({ kind: 'call', site });
    else {
      const { partitions, sortKeys } = bound.order;
      const reads = [...slotsRead(site), ...partitions.keys, ...sortKeys.map((key) => key.slot)];
      this.stages.push({ kind: 'window', site, ...bound, reads });
    }
    this.scope.define(target, site.output);
  }

  private addStep(step: ScanStep): void {
    if (this.stages.at(-1)?.kind !== 'scan') this.stages.push({ kind: 'scan', steps: [], reads: [] });
    const stage = this.stages.at(-1) as ScanStage;
    stage.steps.push(step);
    stage.reads.push(...readsOf(step));
  }

  private aggregate({ keys: names, aggregates }: OperationOf<'agg'>): void {
    requireDistinct(
      [...names, ...aggregates.map(({ target }) => target).filter((name) => typeof name === 'string')],
      'agg',
    );
    const keys = bindKeys(names, 'groupBy', this.scope);
    const sites = aggregates.map((call) => this.site(bindCall(call, 'aggregate', this.scope), 'unordered groups'));
    const keyOutputs = keys.map(({ name, type: encoded, field }): Slot => {
      const type = plainType(encoded);
      return { name, type, field: new Field(name, type, true, field?.metadata) };
    });
    this.stages.push({ kind: 'aggregate', keys, keyOutputs, sites, reads: [...keys, ...sites.flatMap(slotsRead)] });
    this.scope = new Scope([...keyOutputs]);
    for (const [i, { target }] of aggregates.entries()) this.scope.define(target, sites[i].output);
  }

  private table(operation: OperationOf<'apply' | 'mapBatches'>): void {
    const keys = operation.kind === 'apply' ? bindKeys(operation.keys, 'groupBy', this.scope) : undefined;
    const site = this.site(bindTable(operation.udf, operation.target, keys, this.scope), 'groups');
    const reads = [...slotsRead(site), ...(keys ?? [])];
    const { carrier } = site;
    if (carrier) this.stages.push({ kind: 'hold', carrier, alone: keys === undefined, reads: carrier.slots });
    this.stages.push(
      keys ? { kind: 'aggregate', keys, keyOutputs: [], sites: [site], reads } : { kind: 'mapBatches', site, reads },
    );
    this.scope = new Scope([]);
    this.scope.define(operation.target, site.output);
  }

  private unpack(rows: Slot): void {
    const carrier = this.stages.flatMap(sitesOf).find((site) => site.output === rows)?.carrier;
    const encoded = fieldsOf(rows.encoded?.type ?? rows.type);
    const own = carrier?.resultFields ?? fieldsOf(rows.type);
    const outputs = own.map(({ name, type }, i): Slot => ({ name, type, encoded: encoded[i] }));
    this.stages.push({ kind: 'unpack', reads: [rows], outputs, carrier });
    // Rows whose type is still to be inferred, or was inferred from none, may have any field.
    this.scope = new Scope([...outputs], outputs.length === 0);
  }
}

function shapeOf({ order, frame }: BoundWindow, isTransform: boolean): Shape {
  if (isTransform) return order.sortKeys.length === 0 ? 'unordered transforms' : 'groups';
  if (frame === undefined) return order.sortKeys.length === 0 ? 'unordered groups' : 'groups';
  return frame.start === -Infinity ? 'growing frames' : 'frames';
}

function requireDistinct(names: readonly string[], step: string): void {
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated !== undefined) throw new QueryError(`${step} would give two columns named ${showValue(repeated)}`);
}
