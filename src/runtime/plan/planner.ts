/** Turns operations into nodes, raising every error that can be known before a row is read. */
import { Field } from 'apache-arrow';
import { QueryError, showValue } from '../api/errors.js';
import type { ColumnRef } from '../arrow/batch.js';
import { Inferred } from '../arrow/inferred.js';
import { fieldsOf, plainType } from '../arrow/kinds.js';
import { bindCall, bindTable } from './bind.js';
import type { Carrier } from './carrier.js';
import type { Operation } from './operations.js';
import { type Binding, columnsRead, type PlannedCall } from './planned-call.js';
import { Scope } from './scope.js';
import { type CallMode, chooseStrategy, type Strategy } from './strategy.js';
import { type BoundWindow, bindKeys, bindWindow } from './window.js';

export type ProjectStep =
  { readonly kind: 'call'; readonly site: PlannedCall } | { readonly kind: 'filter'; readonly condition: ColumnRef };

/** Scalar calls and filters, which run block by block. */
export interface ProjectNode {
  readonly kind: 'project';
  readonly steps: ProjectStep[];
  readonly reads: ColumnRef[];
}

export interface WindowNode extends BoundWindow {
  readonly kind: 'window';
  readonly site: PlannedCall;
  readonly reads: readonly ColumnRef[];
}

/** Aggregates, or one table UDF. */
export interface AggregateNode {
  readonly kind: 'aggregate';
  /** Those of a projection that was fused into it. */
  readonly steps: readonly ProjectStep[];
  readonly keys: readonly ColumnRef[];
  readonly keyOutputs: readonly ColumnRef[];
  readonly sites: readonly PlannedCall[];
  readonly reads: readonly ColumnRef[];
}

export interface UnpackNode {
  readonly kind: 'unpack';
  readonly reads: readonly [ColumnRef];
  readonly outputs: readonly ColumnRef[];
  readonly carrier: Carrier | undefined;
}

/** Sets aside the columns that the table UDF after it only carries: all the batches, or the latest `alone`. */
export interface HoldNode {
  readonly kind: 'hold';
  readonly carrier: Carrier;
  readonly alone: boolean;
  readonly reads: readonly ColumnRef[];
}

export interface MapBatchesNode {
  readonly kind: 'mapBatches';
  readonly site: PlannedCall;
  readonly reads: readonly ColumnRef[];
}

export type PlanNode = ProjectNode | WindowNode | AggregateNode | MapBatchesNode | HoldNode | UnpackNode;

/** A plan ends at the first columns whose type is `inferred`. The `rest` is planned when their types are known. */
export interface Plan {
  readonly nodes: readonly PlanNode[];
  readonly scope: Scope;
  readonly inferred: readonly ColumnRef[];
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
  const { nodes, inferred } = planner;
  for (const [i, operation] of operations.entries()) {
    planner.add(operation);
    if (inferred.length > 0) return { nodes, scope: planner.scope, inferred, rest: operations.slice(i + 1) };
  }
  return { nodes, scope: planner.scope, inferred: [], rest: [] };
}

/** An aggregate then takes each block while it is in the cache, and the projected columns are never built. */
export function fuseProjections(
  nodes: readonly PlanNode[],
  canFuse: (project: ProjectNode, aggregate: AggregateNode) => boolean,
): PlanNode[] {
  const fused: PlanNode[] = [];
  for (const node of nodes) {
    const last = fused.at(-1);
    if (node.kind !== 'aggregate' || last?.kind !== 'project' || !canFuse(last, node)) fused.push(node);
    else fused[fused.length - 1] = { ...node, steps: last.steps, reads: [...last.reads, ...node.reads] };
  }
  return fused;
}

export function sitesIn(steps: readonly ProjectStep[]): PlannedCall[] {
  return steps.flatMap((step) => (step.kind === 'call' ? [step.site] : []));
}

export function sitesOf(node: PlanNode): readonly PlannedCall[] {
  switch (node.kind) {
    case 'project':
      return sitesIn(node.steps);
    case 'aggregate':
      return node.sites;
    case 'hold':
    case 'unpack':
      return [];
    default:
      return [node.site];
  }
}

export function readsOf(step: ProjectStep): ColumnRef[] {
  return step.kind === 'call' ? columnsRead(step.site) : [step.condition];
}

type OperationOf<Kind> = Extract<Operation, { kind: Kind }>;

class Planner {
  readonly nodes: PlanNode[] = [];
  readonly inferred: ColumnRef[] = [];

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

  private site(binding: Binding, mode: CallMode): PlannedCall {
    if (binding.output.type instanceof Inferred) this.inferred.push(binding.output);
    return chooseStrategy(binding, mode, this.disabled);
  }

  private compute(operation: OperationOf<'compute'>): void {
    const { udf, target, window, isCondition } = operation;
    const use = window === undefined ? 'scalar' : window.kind === 'over' ? 'aggregate' : 'transform';
    const bound = window && bindWindow(window, udf.name, this.scope);
    const mode = bound === undefined ? 'rows' : modeOf(bound, use === 'transform');
    const site = this.site(bindCall(operation, use, this.scope, isCondition), mode);
    if (bound === undefined) this.addStep({ kind: 'call', site });
    else {
      const { partitions, sortKeys } = bound.order;
      const reads = [...columnsRead(site), ...partitions.keys, ...sortKeys.map((key) => key.ref)];
      this.nodes.push({ kind: 'window', site, ...bound, reads });
    }
    this.scope.define(target, site.output);
  }

  private addStep(step: ProjectStep): void {
    if (this.nodes.at(-1)?.kind !== 'project') this.nodes.push({ kind: 'project', steps: [], reads: [] });
    const node = this.nodes.at(-1) as ProjectNode;
    node.steps.push(step);
    node.reads.push(...readsOf(step));
  }

  private aggregate({ keys: names, aggregates }: OperationOf<'agg'>): void {
    requireDistinct(
      [...names, ...aggregates.map(({ target }) => target).filter((name) => typeof name === 'string')],
      'agg',
    );
    const keys = bindKeys(names, 'groupBy', this.scope);
    const sites = aggregates.map((call) => this.site(bindCall(call, 'aggregate', this.scope), 'unordered groups'));
    const keyOutputs = keys.map(({ name, type: encoded, field }): ColumnRef => {
      const type = plainType(encoded);
      return { name, type, field: new Field(name, type, true, field?.metadata) };
    });
    this.nodes.push({
      kind: 'aggregate',
      steps: [],
      keys,
      keyOutputs,
      sites,
      reads: [...keys, ...sites.flatMap(columnsRead)],
    });
    this.scope = new Scope([...keyOutputs]);
    for (const [i, { target }] of aggregates.entries()) this.scope.define(target, sites[i].output);
  }

  private table(operation: OperationOf<'apply' | 'mapBatches'>): void {
    const keys = operation.kind === 'apply' ? bindKeys(operation.keys, 'groupBy', this.scope) : undefined;
    const site = this.site(bindTable(operation.udf, operation.target, keys, this.scope), 'groups');
    const reads = [...columnsRead(site), ...(keys ?? [])];
    const { carrier } = site;
    if (carrier) this.nodes.push({ kind: 'hold', carrier, alone: keys === undefined, reads: carrier.refs });
    this.nodes.push(
      keys
        ? { kind: 'aggregate', steps: [], keys, keyOutputs: [], sites: [site], reads }
        : { kind: 'mapBatches', site, reads },
    );
    this.scope = new Scope([]);
    this.scope.define(operation.target, site.output);
  }

  private unpack(rows: ColumnRef): void {
    const carrier = this.nodes.flatMap(sitesOf).find((site) => site.output === rows)?.carrier;
    const encoded = fieldsOf(rows.encoded?.type ?? rows.type);
    const own = carrier?.resultFields ?? fieldsOf(rows.type);
    const outputs = own.map(({ name, type }, i): ColumnRef => ({ name, type, encoded: encoded[i] }));
    this.nodes.push({ kind: 'unpack', reads: [rows], outputs, carrier });
    // Rows whose type is still to be inferred, or was inferred from none, may have any field.
    this.scope = new Scope([...outputs], outputs.length === 0);
  }
}

function modeOf({ order, frame }: BoundWindow, isTransform: boolean): CallMode {
  if (isTransform) return order.sortKeys.length === 0 ? 'unordered transforms' : 'groups';
  if (frame === undefined) return order.sortKeys.length === 0 ? 'unordered groups' : 'groups';
  return frame.start === -Infinity ? 'growing frames' : 'frames';
}

function requireDistinct(names: readonly string[], step: string): void {
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name).size);
  if (repeated !== undefined) throw new QueryError(`${step} would give two columns named ${showValue(repeated)}`);
}
