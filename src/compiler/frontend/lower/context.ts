import type { ts } from 'ts-morph';
import { LIMITS, TooComplex } from '../../base/limits.js';
import type { Reason } from '../../base/reasons.js';
import { Builder, type Operand } from '../../hir/builder.js';
import { functionToken, globalToken, keyOf, opaque, set } from '../../hir/builtins/objects.js';
import {
  type Binder,
  type Block,
  type Instruction,
  type Region,
  type Statement,
  unset,
  type Value,
  type Variable,
} from '../../hir/nodes.js';
import type { Op } from '../../hir/op.js';
import type { Effects, ProgramAnalysis } from '../binding/program.js';
import { Captures } from './captures.js';
import type { Activation, Frame } from './frame.js';
import { Premises } from './premises.js';
import type { CompileRequest } from './request.js';
import { type Callable, type Closure, Provenance, type Static } from './statics.js';

/** What an earlier attempt learned about how the function has to be lowered. */
export interface Choices {
  /** Pure functions that stay calls, each with why it can't be inlined. */
  readonly keptCalls: Map<ts.Node, Reason>;
  /** Locals that a recursive function assigns, which live in an object. */
  readonly boxed: Set<ts.Declaration>;
  /** The result is not of the form that its column type suggests, so the runtime converts it. */
  plainResult: boolean;
}

/** The engine calls these methods by itself. In a kernel they are tokens, which replay the row. */
const CONVERSIONS = new Set<unknown>(['valueOf', 'toString']);

/** Thrown after adding to the `Choices`, to start again. */
export class Restart extends Error {}

/** The state of lowering one function. */
export class Lowering extends Builder {
  readonly program: ProgramAnalysis;
  readonly setup: Block = [];
  readonly provenance = new Provenance();
  readonly captures: Captures;
  readonly premises: Premises;
  /** The value of each module-level binding that has been used; null while it is being worked out. */
  readonly outerValues = new Map<ts.Node | string, Value | null>();
  /** The calls being inlined, outermost first. */
  calls: Activation[] = [];
  /** Every function that was inlined, with the one that first called it. */
  readonly inlined = new Map<ts.Node, { closure: Closure; caller: ts.Node | undefined; takesFunctions: boolean }>();
  readonly keptCalls: { readonly name: string; readonly node: ts.Node; readonly callee: ts.Node }[] = [];
  readonly recursive = new Set<ts.Node>();
  /** A replay may run code that isn't lowered, so the kernel doesn't prove the function pure. */
  replaysUnseenCode = false;
  frame: Frame | undefined;
  /** The module-level declaration that is being run again, as part of the set-up. */
  initializing: ts.Declaration | undefined;
  /** The blocks whose values are in scope. */
  readonly open = new Set<Block>([this.setup]);
  /** The tokens of the functions made in the innermost loop, which are made anew at the start of each iteration. */
  private tokens: Block = this.setup;
  private size = 0;
  private depth = 0;

  constructor(
    readonly request: CompileRequest,
    readonly choices: Choices,
  ) {
    super(request.target.node);
    this.block = this.setup;
    this.program = request.program;
    this.captures = new Captures(request);
    this.premises = new Premises(request);
  }

  /** Lowers `node` with `build`, within the limits. */
  at<T>(node: ts.Node, build: () => T): T {
    if (++this.depth > LIMITS.nesting) throw new TooComplex(`it nests more than ${LIMITS.nesting} levels deep`, node);
    const outer = this.source;
    this.source = node;
    try {
      return build();
    } finally {
      this.depth--;
      this.source = outer;
    }
  }

  override add<T extends Statement>(statement: T): T {
    if (++this.size > LIMITS.statements) {
      const because = `it grows past ${LIMITS.statements} operations with its helpers inlined`;
      throw new TooComplex(because, this.request.target.node);
    }
    return super.add(statement);
  }

  override nested(build: () => void, block: Block = []): Block {
    const wasOpen = this.open.has(block);
    this.open.add(block);
    try {
      return super.nested(build, block);
    } finally {
      if (!wasOpen) this.open.delete(block);
    }
  }

  override instruction(op: Op, args: Value[], region?: Region): Instruction {
    const instruction = super.instruction(op, args, region);
    this.provenance.follow(instruction);
    const keys = op === set ? [keyOf(args[1])] : op.keys;
    if (keys?.some((key) => CONVERSIONS.has(key))) this.replaysUnseenCode = true;
    return instruction;
  }

  override read(from: Variable): Value {
    return this.provenance.inherit(super.read(from), from);
  }

  override assign(to: Variable, operand: Operand): void {
    super.assign(to, operand);
    if (typeof operand === 'object' && operand) this.provenance.inherit(to, operand);
  }

  override for(start: Operand, end: Operand, build: (index: Binder) => void): void {
    super.for(start, end, (index) => this.repeated(() => build(index)));
  }

  override each(iterable: Value, build: (item: Binder) => void): void {
    super.each(iterable, (item) => this.repeated(() => build(this.provenance.inherit(item, iterable))));
  }

  /** Builds the current block, which is new and may run many times. */
  repeated(build: () => void): void {
    this.withTokensIn(this.block, build);
  }

  /** Runs `build` as if at the top level of a module, adding to `block`. */
  outside(block: Block, initializing: ts.Declaration | undefined, build: () => void): void {
    const { frame, calls, initializing: outer } = this;
    Object.assign(this, { frame: undefined, calls: [], initializing });
    try {
      this.nested(() => this.withTokensIn(this.setup, build), block);
    } finally {
      Object.assign(this, { frame, calls, initializing: outer });
    }
  }

  private withTokensIn(block: Block, build: () => void): void {
    const outer = this.tokens;
    this.tokens = block;
    try {
      build();
    } finally {
      this.tokens = outer;
    }
  }

  /** A value that stands for a function. */
  token(callable: Callable): Value {
    const op = callable.kind === 'global' ? globalToken(callable.path) : functionToken;
    const [token] = this.nested(() => this.instruction(op, [])) as [Instruction];
    this.tokens.unshift(token);
    this.provenance.define(token, callable, this.tokens);
    return token;
  }

  /** A value that only exists at build time. It is a reason to fall back if a kernel still needs it. */
  placeholder(meaning: Static | undefined, reason: Reason): Value {
    const value = this.instruction(opaque(reason), []);
    if (meaning) this.provenance.define(value, meaning, this.block);
    return value;
  }

  /** Those of the outermost function being inlined. */
  outermostEffects(): Effects | undefined {
    return this.calls[0] && this.program.effectsOf(this.calls[0].closure.node);
  }

  /** Before code that only a replay runs: what follows it is never lowered, and could hide a side effect. */
  requireNoSideEffects(): void {
    const effects = this.outermostEffects();
    if (effects && !effects.pure && effects.reason.code === 'side-effect')
      this.add({ kind: 'unsupported', reason: effects.reason });
  }

  unsupported(code: Reason['code'], because: string, node: ts.Node = this.source): Value {
    this.add({ kind: 'unsupported', reason: { code, because, node } });
    return unset();
  }
}
