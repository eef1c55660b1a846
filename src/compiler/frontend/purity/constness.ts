/** Whether a binding keeps the value that its declaration, and some statements after it, give it. */
import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import {
  declaringNode,
  findOwn,
  isFunction,
  isVar,
  parametersOf,
  rootOf,
  scopeOf,
  unitsOf,
  unwrap,
} from '../binding/syntax.js';
import { runBody } from '../flow/calls.js';
import { leak } from '../flow/escape.js';
import { type EvalContext, type Frame, Phase, Value, type Variable } from '../flow/model.js';
import { bindParameter } from '../flow/patterns.js';
import { execute } from '../flow/statements.js';
import { isTypedPrimitive } from '../flow/types.js';
import { variableOf } from '../flow/variables.js';
import type { World } from '../flow/world.js';
import { surroundings } from './trials.js';

/** The phases that build a binding's value, in order. A hoisted function has no `declaring` phase. */
interface History {
  readonly declaring: Phase | undefined;
  readonly filling: readonly Phase[];
}

interface Scope {
  readonly frame: Frame;
  readonly phases: ReadonlyMap<ts.Node, Phase>;
}

export class ConstnessAnalysis {
  private readonly scopes = new Map<ts.Node, Scope>();
  private readonly histories = new Map<ts.Declaration, History | undefined>();

  constructor(private readonly world: World) {}

  /** A binding is settled if it and all that its statements mention have a history, and these agree on the order. */
  initializersOf(declaration: ts.Declaration): ts.Statement[] | undefined {
    const needed = new Set([declaration]);
    for (const each of needed) {
      const history = this.historyOf(each);
      if (!history) return undefined;
      const phases = [history.declaring ?? [], history.filling].flat();
      for (const phase of phases) {
        for (const mentioned of phase.mentions) {
          if (isLocalTo(phase, mentioned)) continue;
          const isFilledAfter = (fill: Phase): boolean => isAfter(fill, phase) && !phases.includes(fill);
          if (this.historyOf(mentioned)?.filling.some(isFilledAfter)) return undefined;
          needed.add(mentioned);
        }
      }
    }
    return [...new Set(this.historyOf(declaration)?.filling.map(statementOf))];
  }

  /** Whether a function's local is assigned after the function has returned, as a factory's state is. */
  isAssignedLater(declaration: ts.Declaration): boolean {
    return [...this.locate(declaration).variable.writers].some((writer) => writer === writer.run.later);
  }

  private locate(declaration: ts.Declaration): Pick<Scope, 'phases'> & { variable: Variable } {
    const { world } = this;
    const code = scopeOf(declaration);
    const { frame, phases } = memo(this.scopes, code, () => runScope(world, code));
    const variable = variableOf({ world, frame, phase: frame.phase, node: declaration }, declaration);
    world.solve();
    return { phases, variable };
  }

  private historyOf(declaration: ts.Declaration): History | undefined {
    return memo(this.histories, declaration, () => this.findHistory(declaration));
  }

  private findHistory(declaration: ts.Declaration): History | undefined {
    const { world } = this;
    if (ts.isEnumMember(declaration)) return this.historyOf(declaration.parent);
    const file = declaration.getSourceFile();
    const code = scopeOf(declaration);
    if (isLiteralConstant(world, declaration)) return { declaring: undefined, filling: [] };
    if (world.isAbandoned(file)) return undefined;
    const { phases, variable } = this.locate(declaration);
    const unit = ts.findAncestor(declaration, (node) => phases.has(node));
    const declaring = unit && phases.get(unit);
    const state = stateOf(variable);
    // A function's statements are only ever run together, so one of them may declare this and fill in another.
    if (!state || declaring?.impurity || (declaring?.changesOthers && ts.isSourceFile(code))) return undefined;
    const isConstant = ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const || isFunction(declaration);
    if (world.evaluatesText.has(file) && (state.isMutable || !isConstant)) return undefined;

    const isNested = unit !== undefined && unit !== rootOf(declaration);
    if (isNested && (state.isMutable || world.names.isReassigned(declaration) || !isBlockStatement(declaration)))
      return undefined;

    const filling: Phase[] = [];
    for (const [writer, maker] of state.writes) {
      if (writer === declaring) continue;
      if (!writer.unit || writer.impurity) return undefined;
      const isInScope = phases.get(writer.unit) === writer && scopeOf(writer.unit) === code;
      if (isInScope && (!declaring || isFunction(declaration) || isAfter(writer, declaring))) filling.push(writer);
      // The rest fills in another binding, which this one was made from. That one's own history has to cover it.
      else if (!maker || fileOf(maker) !== fileOf(writer)) return undefined;
    }
    const ordered = [...new Set(filling)].sort((a, b) => (isAfter(a, b) ? 1 : -1));
    const statement = declaringNode(declaration);
    if (ordered.some((phase) => !ts.isStatement(statementOf(phase)) || statementOf(phase) === statement))
      return undefined;
    return mayReturnBefore(code, ordered.at(-1)) ? undefined : { declaring, filling: ordered };
  }
}

/** Runs a module, or a function as if it were one: its statements in turn, then whatever it handed out. */
function runScope(world: World, code: ts.SourceFile | ts.FunctionLikeDeclaration): Scope {
  if (ts.isSourceFile(code)) {
    world.load(code);
    return { frame: world.moduleFrame(code), phases: world.unitPhases };
  }
  const run = world.createRun();
  const entry = new Phase(world.solver, run);
  const frame = world.createFrame('scope', code, surroundings(world, code, entry), entry);
  const phases = new Map<ts.Node, Phase>();
  const siteOf = (unit: ts.Node): EvalContext => {
    const phase = memo(phases, unit, () => new Phase(world.solver, run, unit));
    return { world, frame, phase, node: unit };
  };
  const outside = { world, frame, phase: entry, node: code };
  frame.self.add(world.foreign);
  for (const parameter of parametersOf(code)) {
    const site = siteOf(parameter);
    const passed = isTypedPrimitive(world, parameter) ? world.primitive : new Value(world.solver, 'data', site.phase);
    leak(outside, passed.contents);
    frame.allArguments.add(passed);
    bindParameter(site, parameter, world.cell(passed));
  }
  if (code.body && ts.isBlock(code.body)) for (const unit of unitsOf(code.body.statements)) execute(siteOf(unit), unit);
  else if (code.body) runBody(siteOf(code.body), code.body);
  leak(outside, world.union(frame.returned, frame.yielded, run.later?.thrown ?? world.nothing));
  return { frame, phases };
}

interface State {
  /** Each phase that changes the variable or what it leads to, with the phase that made the changed object. */
  readonly writes: readonly (readonly [writer: Phase, maker: Phase | undefined])[];
  readonly isMutable: boolean;
}

/** Undefined if the variable leads to something that the program didn't make, or made later. */
function stateOf(variable: Variable): State | undefined {
  const writes: [Phase, Phase | undefined][] = [...variable.writers].map((writer) => [writer, undefined]);
  const reached = new Set(variable.values.items);
  let isMutable = false;
  for (const value of reached) {
    const { phase, kind } = value;
    if (kind === 'primitive' || kind === 'builtin' || kind === 'namespace') continue;
    if (!phase || phase === phase.run.later) return undefined;
    isMutable ||= !value.frozen && kind !== 'function';
    for (const writer of value.writers) writes.push([writer, phase]);
    const cells = [value.contents, value.prototypes];
    if (value.view) reached.add(value.view);
    for (let frame = value.closure?.outer; frame?.kind === 'call'; frame = frame.outer) {
      if (value.closure && ts.isArrowFunction(value.closure.code)) cells.push(frame.self);
      for (const { captured, values, writers } of frame.variables.values()) {
        if (!captured) continue;
        cells.push(values);
        for (const writer of writers) writes.push([writer, frame.phase]);
      }
    }
    for (const cell of cells) for (const held of cell.items) reached.add(held);
  }
  return { writes, isMutable };
}

/** The commonest case needs no module to be loaded. */
function isLiteralConstant(world: World, declaration: ts.Declaration): boolean {
  if (!ts.isVariableDeclaration(declaration) || !declaration.initializer || isVar(declaration)) return false;
  const value = unwrap(declaration.initializer);
  return (ts.isNumericLiteral(value) || ts.isStringLiteralLike(value)) && !world.names.isReassigned(declaration);
}

/** Whether it has a statement of its own, unlike a loop's variable or a caught error, and lives in one block. */
function isBlockStatement(declaration: ts.Declaration): boolean {
  return !isVar(declaration) && !ts.isVariableDeclaration(declaringNode(declaration));
}

/** Whether the phase itself declares the variable. Loops may each start by declaring the same `var`. */
function isLocalTo({ unit }: Phase, declaration: ts.Declaration): boolean {
  if (ts.findAncestor(declaration, (node) => node === unit)) return true;
  const start = unit && ts.isForStatement(unit) ? unit.initializer : undefined;
  if (!start || !ts.isVariableDeclarationList(start) || !ts.isVariableDeclaration(declaration)) return false;
  const isSame = ({ name, initializer }: ts.VariableDeclaration): boolean =>
    initializer !== undefined && name.getText() === declaration.name.getText();
  return scopeOf(start) === scopeOf(declaration) && start.declarations.some(isSame);
}

function fileOf({ unit }: Phase): ts.SourceFile | undefined {
  return unit?.getSourceFile();
}

function isAfter(one: Phase, other: Phase): boolean {
  return fileOf(one) === fileOf(other) && (one.unit?.pos ?? 0) > (other.unit?.pos ?? 0);
}

function statementOf({ unit }: Phase): ts.Statement {
  return declaringNode(unit as ts.Declaration) as ts.Statement;
}

/** A closure that is returned early doesn't see the statements after that. */
function mayReturnBefore(code: ts.Node, last: Phase | undefined): boolean {
  const end = last?.unit?.end;
  if (end === undefined || ts.isSourceFile(code)) return false;
  return findOwn(code, ts.isReturnStatement).some(({ pos }) => pos < end);
}
