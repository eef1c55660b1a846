/** What lowering needs to know about names and effects, across files. */
import type { ts } from 'ts-morph';
import type { Reason } from '../../base/reasons.js';

/** What a name refers to, after following imports and re-exports to the code that runs. */
export type Binding =
  /** A global that the user didn't declare: `Math`, `parseInt`, `undefined`, `console`. */
  | { readonly kind: 'global'; readonly name: string }
  /** `import * as name`, or a TypeScript namespace. */
  | { readonly kind: 'namespace'; member(name: string): Binding }
  /**
   * A variable, binding element, parameter, function (the overload with the body), named function expression,
   * class, enum or `export default <expression>`. All mentions of one name give the same node.
   */
  | { readonly kind: 'declared'; readonly declaration: ts.Declaration }
  /** Its source can't be read: a CommonJS package, a Node module, an ambient declaration. */
  | { readonly kind: 'opaque'; readonly name: string };

/** How code appended to a file can name a module-level binding. */
export type Reach =
  | { readonly kind: 'local'; readonly name: string }
  /** `specifier` resolves from that file to the very module instance that declares the binding. */
  | { readonly kind: 'import'; readonly specifier: string; readonly name: string };

/** How far a variable is out of the program's hands. */
export interface Exposure {
  /** Code that runs after its scope has been set up may change it, or what it holds. */
  readonly mayChange: boolean;
  /** Code that isn't seen supplies it or can reach it, so it may hold a getter or a proxy where data is expected. */
  readonly mayHideCode: boolean;
  /** It is a class whose methods such code could replace. */
  readonly mayBePatched: boolean;
}

export type Effects =
  /**
   * Changes nothing that existed before the call, except perhaps its arguments, and repeats its result. That holds if
   * the `variables` hide no code, and the `builtins` are the engine's.
   */
  | {
      readonly pure: true;
      readonly mayChangeArguments: boolean;
      readonly variables: readonly (Exposure & { readonly declaration: ts.Declaration })[];
      /** Paths such as `Math.round`, and methods such as `.trim`. */
      readonly builtins: readonly string[];
    }
  | {
      readonly pure: false;
      readonly reason: Reason;
      /** False if all that it does is to log, or to read the clock or a random source. */
      readonly mayChangeState: boolean;
      /** The reason is a shared regular expression that is known to be global or sticky. */
      readonly advancesPattern: boolean;
    };

/** Nodes of dependencies may belong to another `ts.Program` than the UDF file's, so ask `checkerOf` for types. */
export interface ProgramAnalysis {
  /** For a reference, a declaration's own name, or the name of a shorthand property (its value). */
  resolve(name: ts.Identifier): Binding;
  exported(file: ts.SourceFile, name: string): Binding;
  checkerOf(node: ts.Node): ts.TypeChecker;
  /** Whether anything but its one declaration assigns to it. A `var` declared twice counts. */
  isReassigned(declaration: ts.Declaration): boolean;
  /**
   * Whether running the binding's declaration again would give an equal value, now and for good, and if so which other
   * statements of its scope have to be run after it, in order, as they fill it in (`for (...) TABLE[i] = ...`).
   * Undefined if code that can run later, here or in a module that imports it, may reassign it or change anything
   * reachable from it. For a function's parameter or local, "later" means in a function nested in that function.
   */
  initializersOf(declaration: ts.Declaration): readonly ts.Statement[] | undefined;
  exposureOf(declaration: ts.Declaration): Exposure;
  reach(declaration: ts.Declaration, from: ts.SourceFile): Reach | undefined;
  /** Of calling a function, or of running a block (which may assign to locals around it that end with the call). */
  effectsOf(code: ts.FunctionLikeDeclaration | ts.Block): Effects;
}
