/**
 * Escape analysis for generic values: which does the function only move, and which fields of a generic row does it touch?
 * Each parameter's values get an allocation site of their own, type inference spreads it, and every use is classified.
 */
import { ts } from 'ts-morph';
import { typeParameters } from '../../abi/ddl.js';
import type { GenericUse } from '../../abi/format.js';
import type { ColumnType, Parameter, ValueType } from '../../abi/types.js';
import { attempt } from '../../common/attempt.js';
import type { CompileRequest } from '../frontend/lower/request.js';
import { privateCopy } from '../hir/builtins/columns.js';
import { keyOf } from '../hir/builtins/objects.js';
import { isNullish, looseEquals, strictEquals } from '../hir/builtins/operators.js';
import { useOf } from '../hir/effects.js';
import { type Instruction, isConstant, type Program, type Statement, type Value } from '../hir/nodes.js';
import type { Column, Op } from '../hir/op.js';
import { changesSubject, movesOnly, type Use, useAt } from '../hir/op-effects.js';
import { AllocationSite, DATA, LIST, reachableSites, restrict, type Type } from '../hir/types.js';
import { argsOf, instructionsIn, statementsIn } from '../hir/walk.js';
import { inferTypes } from '../passes/infer-types.js';
import { lowerWithRetries } from './retries.js';

/** Uses that tell values apart, but not two objects, whatever their fields hold. */
const TESTS: readonly Use[] = ['inspected', 'key', 'newKey', 'sought', 'flattened', 'assigned'];
/** Uses that do so with what a collection holds. */
const SEARCHES: readonly Use[] = ['searched', 'key', 'newKey', 'sought', 'flattened', 'iterated', 'pairs'];
/** Uses that at most copy what a collection holds. */
const COPIES: readonly Use[] = ['inspected', 'read', 'copied', 'accessed', 'assigned'];

const spreadsFields = ({ op }: Instruction): boolean => op.effects?.rest === 'assigned';

const changesField = ({ effects }: Op): boolean =>
  effects !== undefined && useAt(effects, 0) === 'accessed' && changesSubject(effects);

function testsForNull({ op, args }: Instruction, position: number): boolean {
  const other = args[1 - position];
  const isEquality = op === strictEquals || op === looseEquals;
  return op === isNullish || (isEquality && (isConstant(other, null) || isConstant(other, undefined)));
}

/** Undefined if there are no generic values, or if some of the function's code can't be seen. */
export function findGenericUses(request: CompileRequest, returns: ColumnType | undefined): GenericUse[] | undefined {
  const { parameters } = request;
  if (!parameters.some(({ type }) => leavesOf(type).some(isOpen))) return undefined;
  // The program is only looked at, so it imports nothing. `compileFunction` reports whatever stops the lowering.
  const outcome = attempt(() => lowerWithRetries({ ...request, importName: (_, name) => name }));
  if (!outcome || outcome.reasons.length > 0 || outcome.inlined.some(recoversFromErrors)) return undefined;
  const { lowered } = outcome;
  const trackers = parameters.map(() => new Tracker());
  trace(lowered.program, parameters, trackers);
  const keepsTypes = returns === undefined || typeParameters(returns).length > 0;
  return trackers.map((tracker) => tracker.useIn(lowered.program, keepsTypes));
}

const isOpen = (type: ValueType | undefined): boolean => type?.kind === 'generic' && !type.stored;

/** The parts of a parameter that are loaded as columns. */
function leavesOf(type: ValueType): ValueType[] {
  const item = type.kind === 'array' ? type.element : type;
  return item.kind === 'record' ? item.fields.map((field) => field.type) : [item];
}

/** Lowering stops at an error, so it doesn't see what a function does after catching one, or making one to keep. */
function recoversFromErrors(node: ts.Node): boolean {
  const keepsError =
    ts.isNewExpression(node) && node.expression.getText().endsWith('Error') && !ts.isThrowStatement(node.parent);
  return ts.isTryStatement(node) || keepsError || ts.forEachChild(node, recoversFromErrors) === true;
}

function trace(program: Program, parameters: readonly Parameter[], trackers: readonly Tracker[]): void {
  const isTracked = (type: Type): boolean => trackers.some(({ cells }) => type.sites.includes(cells));
  for (const instruction of instructionsIn(program)) {
    const { op, type } = instruction;
    const { root, field = 0 } = op.column ?? ({} as Partial<Column>);
    if (op === privateCopy) {
      instruction.op = { ...op, type: (args, at) => (isTracked(args[0]) ? args[0] : op.type(args, at)) };
    } else if (op.name === 'load' && typeof root === 'number' && isOpen(leavesOf(parameters[root].type)[field])) {
      instruction.op = { ...op, type: (_, at) => trackers[root].load(at, type.kinds) };
    }
  }
  inferTypes(program);
}

class Tracker {
  /** The parameter's generic values, and everything inside them. */
  readonly cells = new AllocationSite(DATA);
  private readonly contents = new AllocationSite(DATA);
  /** The values, and the objects that they are spread into. */
  private readonly rows = new Set([this.cells]);
  private reads: Set<string> | undefined;

  constructor() {
    const content: Type = { kinds: DATA, sites: [this.contents], labels: null };
    for (const site of [this.cells, this.contents]) site.hold(content);
    this.contents.keys = content;
    this.cells.inner.site = this.contents;
  }

  load(at: Instruction, kinds: number): Type {
    at.site = this.cells;
    return restrict({ kinds: DATA, sites: [this.cells], labels: null }, kinds);
  }

  /** `keepsTypes` is whether the result can hold values in their columns' own types. */
  useIn(program: Program, keepsTypes: boolean): GenericUse {
    const instructions = instructionsIn(program);
    const spreads = instructions.filter(spreadsFields);
    for (let size = 0; size < this.rows.size; ) {
      size = this.rows.size;
      for (const { args, type } of spreads)
        if (args.some(this.isRow)) for (const site of type.sites) this.rows.add(site);
    }
    const results = instructions.filter(({ op }) => op.name === 'store').map(({ args }) => args[1]);
    if (!keepsTypes && results.some(this.holdsRow)) return 'inspected';
    for (const statement of statementsIn(program)) {
      if (!argsOf(statement).every((arg, position) => !this.holdsRow(arg) || this.allows(statement, position)))
        return 'inspected';
    }
    const merged = spreads.filter(({ args }) => args.some(this.isRow)).flatMap(({ args }) => args);
    const writes = this.writesIn(instructions, [...merged, ...results]);
    return { ...(this.reads && { reads: [...this.reads] }), ...(writes && { writes }) };
  }

  private readonly isRow = ({ type }: Value): boolean => type.sites.some((site) => this.rows.has(site));

  private readonly holdsRow = ({ type }: Value): boolean =>
    [...reachableSites(type)].some((site) => this.rows.has(site));

  /** Whether a statement does nothing with an operand that is or holds a row, but what `reads` then records. */
  private allows(statement: Statement, position: number): boolean {
    const isRow = this.isRow(argsOf(statement)[position]);
    if (statement.kind === 'if') return !isRow || this.open();
    if (statement.kind === 'each') return !isRow;
    if (statement.kind !== 'instruction') return statement.kind !== 'for';
    const { op, args } = statement;
    // A row may be of any kind, but none is a typed array, which would convert what is stored in it.
    const isField = changesField(op) && position === 2 && this.isRow(args[0]);
    const use = useOf(statement, position);
    if (op.output || isField || movesOnly(use) || testsForNull(statement, position)) return true;
    if (!isRow) return SEARCHES.includes(use) ? this.open() : COPIES.includes(use);
    if (TESTS.includes(use)) return this.open();
    const key = use === 'accessed' ? keyOf(args[1 - position]) : undefined;
    return key !== undefined && this.open(key);
  }

  private open(key?: string): true {
    this.reads ??= new Set();
    if (key !== undefined) this.reads.add(key);
    return true;
  }

  /** Undefined if `origins`, the results and what is spread beside a row, may have fields that can't be named. */
  private writesIn(instructions: readonly Instruction[], origins: readonly Value[]): string[] | undefined {
    const sites = origins
      .flatMap(({ type }) => type.sites)
      .flatMap((site) => (site.kinds & ~LIST ? site : site.elements.sites));
    const literals = new Map(
      instructions.filter(({ op }) => op.name === 'object').map(({ site, op }) => [site, op.keys ?? []]),
    );
    const spreads = new Set(instructions.filter(({ op }) => op.name === 'spread').map(({ site }) => site));
    if (!sites.every((site) => literals.has(site) || site === this.cells || (this.rows.has(site) && spreads.has(site))))
      return undefined;
    const reached = new Set([...sites, ...this.rows]);
    const changes = instructions.filter(
      ({ op, args }) => changesField(op) && args[0].type.sites.some((site) => reached.has(site)),
    );
    const keys = changes.map(({ args }) => keyOf(args[1]));
    if (!keys.every((key) => key !== undefined)) return undefined;
    const changedInside = this.contents.written ? (this.reads ?? []) : [];
    return [...new Set([...[...reached].flatMap((site) => literals.get(site) ?? []), ...keys, ...changedInside])];
  }
}
