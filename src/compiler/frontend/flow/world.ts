/** The state of the analysis: the modules loaded so far, and all that their code may do, then or later. */
import { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import type { Modules } from '../binding/modules.js';
import type { Names } from '../binding/names.js';
import { isFunctionValue, unitsOf, unwrap } from '../binding/syntax.js';
import { createFunction } from './calls.js';
import { leak, obscure } from './escape.js';
import { shareExports } from './exports.js';
import { type Cell, type EvalContext, type Frame, Phase, type Run, Value } from './model.js';
import { Growing, Solver } from './solver.js';
import { execute } from './statements.js';

/** Deeper syntax goes through the work list, so that the stack stays small. */
const DEEPEST_RECURSION = 100;

/** Several times what ordinary code takes. */
const STEPS_PER_CHARACTER = 3;

export class World {
  readonly solver = new Solver();
  readonly run = this.createRun();
  readonly primitive = new Value(this.solver, 'primitive');
  readonly opaque = new Value(this.solver, 'opaque');
  readonly opaqueGetter = new Value(this.solver, 'getter');
  /** Data that unseen code passed in, and may still hold. */
  readonly foreign = new Value(this.solver, 'data');
  readonly nothing = this.cell();
  readonly primitives = this.cell(this.primitive);

  readonly loaded = new Set<ts.SourceFile>();
  /** Files that mention `eval`, and so may do anything to their variables. */
  readonly evaluatesText = new Set<ts.SourceFile>();
  readonly unitPhases = new Map<ts.Node, Phase>();

  private readonly moduleFrames = new Map<ts.SourceFile, Frame>();
  private readonly builtins = new Map<string, Value>();
  private readonly summaries = new Map<ts.Node, Cell[]>();
  private readonly ids = new Map<object, number>();
  private finishers: (() => void)[] = [];
  private depth = 0;

  constructor(
    readonly modules: Modules,
    readonly names: Names,
    /** Modules too intricate to load: their variables are opaque. */
    readonly isAbandoned: (file: ts.SourceFile) => boolean,
  ) {
    this.opaqueGetter.elements.add(this.opaque);
  }

  cell(...values: Value[]): Cell {
    const cell: Cell = new Growing(this.solver);
    for (const value of values) cell.add(value);
    return cell;
  }

  union(...cells: Cell[]): Cell {
    const union = this.cell();
    for (const cell of cells) if (cell !== this.nothing) union.include(cell);
    return union;
  }

  builtin(path: string): Value {
    return memo(this.builtins, path, () => Object.assign(new Value(this.solver, 'builtin'), { text: path }));
  }

  idOf(thing: object): number {
    return memo(this.ids, thing, () => this.ids.size);
  }

  descend(step: () => Cell | undefined): Cell {
    if (this.depth === DEEPEST_RECURSION) {
      const result = this.cell();
      this.solver.schedule(() => result.include(step() ?? this.nothing));
      return result;
    }
    this.depth++;
    const result = step();
    this.depth--;
    return result ?? this.nothing;
  }

  /** For a decision that more facts could reverse: it is taken once there are no more. */
  afterSolving(finisher: () => void): void {
    this.finishers.push(finisher);
  }

  solve(): void {
    for (this.solver.solve(); this.finishers.length > 0; this.solver.solve()) {
      const due = this.finishers;
      this.finishers = [];
      for (const finisher of due) finisher();
    }
  }

  createRun(): Run {
    const run: Run = {};
    run.later = new Phase(this.solver, run);
    return run;
  }

  createFrame(kind: Frame['kind'], code: ts.Node, outer: Frame | undefined, phase: Phase, callee?: Value): Frame {
    const [self, allArguments, returned, yielded] = [this.cell(), this.cell(), this.cell(), this.cell()];
    const [variables, allocations] = [new Map(), new Map()];
    const frame = {
      kind,
      code,
      outer,
      phase,
      callee,
      variables,
      allocations,
      self,
      allArguments,
      returned,
      yielded,
    };
    this.remember(code, frame, self, 'this');
    return frame;
  }

  /** Adds a local variable, or a function's `this`, to its summary. */
  remember(node: ts.Node, frame: Frame, values: Cell, role?: 'this'): void {
    if (frame.phase.run === this.run) memo(this.summaries, summaryKey(node, role), () => []).push(values);
  }

  /** The values that a local variable, or a function's `this`, has in any call that the program makes. */
  summaryOf(node: ts.Node, role?: 'this'): Cell {
    const summary = this.cell();
    for (const values of this.summaries.get(summaryKey(node, role)) ?? [this.cell(this.opaque)])
      summary.include(values);
    return summary;
  }

  moduleFrame(file: ts.SourceFile): Frame {
    return memo(this.moduleFrames, file, () =>
      this.createFrame('scope', file, undefined, new Phase(this.solver, this.run)),
    );
  }

  /** Gives a module's variable its values. The module is loaded only if the declaration alone doesn't tell. */
  prepareVariable(home: EvalContext, declaration: ts.Declaration, values: Cell): void {
    const file = declaration.getSourceFile();
    const isDirect = ts.isVariableDeclaration(declaration) && ts.isIdentifier(declaration.name);
    const value = isDirect && declaration.initializer ? unwrap(declaration.initializer) : declaration;
    const isFunction = ts.isFunctionDeclaration(value) || isFunctionValue(value);
    const isLiteral = ts.isNumericLiteral(value) || ts.isStringLiteralLike(value);
    if ((isFunction || isLiteral) && !this.names.isReassigned(declaration)) {
      values.add(isFunction ? createFunction(home, value) : this.primitive);
    } else if (this.isAbandoned(file)) {
      values.add(this.opaque);
      leak(home, values);
    } else {
      this.load(file);
    }
  }

  /** Before a function's properties are used: the statements of its module may set them. */
  prepareProperties(value: Value, key: string | undefined): void {
    const { closure, phase } = value;
    if (!closure || !phase) return;
    const file = closure.code.getSourceFile();
    const home = { world: this, frame: closure.outer, phase, node: closure.code };
    if (this.isAbandoned(file)) obscure(home, value);
    else this.load(file);
    if (key === 'name' || key === 'length') value.property(key).add(this.primitive);
    if (key === 'prototype' && !value.keys.items.has(key)) {
      const prototype = Object.assign(new Value(this.solver, 'object', phase), { isPrototype: true });
      prototype.define('constructor', this.cell(value));
      value.define(key, this.cell(prototype));
    }
  }

  load(file: ts.SourceFile): void {
    if (this.loaded.has(file) || this.isAbandoned(file)) return;
    this.loaded.add(file);
    this.solver.stepsLeft += STEPS_PER_CHARACTER * file.text.length;
    this.solver.schedule(() => {
      const frame = this.moduleFrame(file);
      const site = { world: this, frame, phase: frame.phase, node: file };
      leak(site, this.run.later?.thrown ?? this.nothing);
      for (const unit of unitsOf(file.statements)) {
        const phase = new Phase(this.solver, this.run, unit);
        this.unitPhases.set(unit, phase);
        execute({ ...site, phase }, unit);
      }
      shareExports(site, file);
    });
  }
}

/** A function's node also declares its name, so its `this` is filed under its body. */
function summaryKey(node: ts.Node, role: 'this' | undefined): ts.Node {
  return (role && (node as ts.FunctionLikeDeclaration).body) || node;
}
