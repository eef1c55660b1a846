/**
 * The vocabulary of the points-to analysis. It is inclusion-based (Andersen's): the order of statements is ignored,
 * fields are kept apart, and a function is analysed once for each place that calls it.
 */
import type { ts } from 'ts-morph';
import { memo } from '../../../common/memo.js';
import type { Reason } from '../../base/reasons.js';
import type { Impurity } from './impurity.js';
import { Growing, type Solver } from './solver.js';
import type { World } from './world.js';

/** The values that an expression, a variable or a property may have. Null and undefined are left out. */
export type Cell = Growing<Value>;

export type Kind =
  | 'primitive'
  /** Made by code that can't be read: anything may happen when it is used. */
  | 'opaque'
  /** Plain data of unknown shape, such as an argument. It stands for all that it contains too. */
  | 'data'
  | 'builtin'
  | 'namespace'
  | 'function'
  | 'bound'
  | 'getter'
  | 'setter'
  | 'object'
  /** An array, a set, a date, a formatter: an instance of a built-in class that has no kind of its own. */
  | 'native'
  | 'map'
  | 'iterator'
  | 'regexp'
  | 'buffer';

/** Stands for all the objects made at one place in one frame. */
export class Value {
  /** The phases that change it, besides the one that makes it. */
  readonly writers = new Set<Phase>();
  /** What is stored under keys that aren't known, which includes a collection's elements. */
  readonly elements: Cell;
  /** What is stored under any key. */
  readonly contents: Cell;
  readonly keys: Growing<string>;
  readonly prototypes: Cell;
  private readonly properties = new Map<string, Cell>();

  frozen = false;
  escaped = false;
  /** Whether code that is seen changes it, which a leak alone doesn't say. */
  changed = false;
  isPrototype = false;
  /** A built-in's path, a regular expression's flags, or a native object's class where that matters. */
  text = '';
  closure?: Closure;
  /** The typed array that a buffer belongs to. */
  view?: Value;
  member?: (name: string) => Cell;

  constructor(
    private readonly solver: Solver,
    readonly kind: Kind,
    /** Absent for what the program didn't make. */
    readonly phase?: Phase,
  ) {
    this.elements = new Growing(solver);
    this.contents = new Growing(solver);
    this.keys = new Growing(solver);
    this.prototypes = new Growing(solver);
    this.contents.include(this.elements);
  }

  property(key: string): Cell {
    return memo(this.properties, key, () => {
      const cell: Cell = new Growing(this.solver);
      this.contents.include(cell);
      return cell;
    });
  }

  define(key: string | undefined, values: Cell): void {
    if (key !== undefined) this.keys.add(key);
    (key === undefined ? this.elements : this.property(key)).include(values);
  }
}

export interface Closure {
  readonly code: ts.FunctionLikeDeclaration | ts.ClassLikeDeclaration;
  readonly outer: Frame;
  /** The object whose prototype `super` means. */
  home?: Value;
  readonly activations: Map<Phase, Map<ts.Node, Activation>>;
}

export interface Activation {
  readonly frame: Frame;
  readonly parameters: readonly Cell[];
}

/**
 * The program as it really runs, or a trial of one function for the sake of a question. A trial sees the program's
 * objects but leaves them as they are: where it would change one, it records a side effect.
 */
export interface Run {
  /** When code that the analysis doesn't see calls what it was given. Absent where that doesn't matter. */
  later?: Phase;
  /** What a trial relies on: the variables outside it that it mentions, and the built-ins that it names. */
  readonly outer?: { readonly variables: Map<Variable, ts.Declaration>; readonly builtins: Set<string> };
  /** A block whose effects are recorded apart. */
  focus?: {
    readonly block: ts.Block;
    readonly phase: Phase;
    /** Where it assigns to the locals of functions further out than its own. */
    readonly outerAssignments: Map<ts.Declaration, EvalContext>;
  };
}

/** A stretch of time within a run. */
export class Phase {
  /** The clearest of the reasons why it can't be repeated. */
  impurity?: { readonly reason: Reason; readonly kind: Impurity };
  /** Whether any of those reasons is more than that it logs, or reads the clock or a random source. */
  mayChangeState = false;
  /** Whether it changes something made in another phase. */
  changesOthers = false;
  /** The variables of modules, and of the scope on trial, that it mentions. */
  readonly mentions = new Set<ts.Declaration>();
  readonly coerced = new Set<Value>();
  readonly hooked = new Set<Value>();
  readonly thrown: Cell;

  constructor(
    solver: Solver,
    readonly run: Run,
    /** The statement, declarator or parameter that runs in it. */
    readonly unit?: ts.Node,
  ) {
    this.thrown = new Growing(solver);
  }
}

export interface Variable {
  readonly frame: Frame;
  readonly values: Cell;
  /** The phases that assign it, besides its frame's. */
  readonly writers: Set<Phase>;
  captured: boolean;
}

export interface Frame {
  /** A `scope` runs each statement in a phase of its own. A `summary` merges all the calls around a function. */
  readonly kind: 'call' | 'scope' | 'summary';
  readonly code: ts.Node;
  readonly outer: Frame | undefined;
  readonly phase: Phase;
  readonly callee?: Value;

  readonly variables: Map<ts.Node, Variable>;
  readonly allocations: Map<ts.Node, Map<string, Value>>;
  readonly self: Cell;
  readonly allArguments: Cell;
  readonly returned: Cell;
  readonly yielded: Cell;
}

/** Where and when something happens. */
export interface EvalContext {
  readonly world: World;
  readonly frame: Frame;
  readonly phase: Phase;
  readonly node: ts.Node;
}

export interface Arguments {
  readonly listed: readonly Cell[];
  /** Each argument from the first spread on. */
  readonly rest?: Cell;
}

export function at(site: EvalContext, node: ts.Node): EvalContext {
  return { world: site.world, frame: site.frame, phase: site.phase, node };
}

export function allocate(site: EvalContext, kind: Kind, tag = ''): Value {
  const made = memo(site.frame.allocations, site.node, () => new Map<string, Value>());
  return memo(made, kind + tag, () => new Value(site.world.solver, kind, site.phase));
}

/** A new collection of the given elements. */
export function collect(site: EvalContext, kind: Kind, elements: Cell, tag = ''): Cell {
  const collection = allocate(site, kind, tag);
  collection.elements.include(elements);
  return site.world.cell(collection);
}

/** The same for a built-in class that the analysis tells from the others. */
export function collectInstance(site: EvalContext, className: 'Set' | 'TypedArray', elements: Cell): Cell {
  const made = collect(site, 'native', elements, className);
  for (const value of made.items) value.text = className;
  return made;
}

/** The union of what `step` gives for each value of `source`. */
export function derive(site: EvalContext, source: Cell, step: (value: Value) => Cell | undefined): Cell {
  const result = site.world.cell();
  source.watch((value) => {
    const values = step(value);
    if (values) result.include(values);
  });
  return result;
}

export function isCallable(value: Value): boolean {
  return value.kind === 'function' || value.kind === 'bound' || value.kind === 'builtin';
}
