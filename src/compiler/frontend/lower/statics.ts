import type { ts } from 'ts-morph';
import { get, keyOf, set } from '../../hir/builtins/objects.js';
import { type Block, type Instruction, matchOp, type Value, type Variable } from '../../hir/nodes.js';
import type { Binding } from '../binding/program.js';
import type { Frame } from './frame.js';

export interface Closure {
  readonly kind: 'closure';
  readonly node: ts.FunctionLikeDeclaration;
  /** The activation that it was made in. */
  readonly frame: Frame | undefined;
  /** The module-level name that it goes by, through which a kernel could call it. */
  readonly declaration?: ts.Declaration;
}

/** A function or an object of the standard library, as `Math` or `Math.abs`. */
export interface Global {
  readonly kind: 'global';
  readonly path: string;
}

export type Callable = Closure | Global;

export interface Captured {
  readonly kind: 'captured';
  readonly slot: number;
  readonly path: readonly string[];
  readonly type: ts.Type;
  readonly checker: ts.TypeChecker;
}

export interface Class {
  readonly kind: 'class';
  readonly node: ts.ClassDeclaration;
}

/** What is known of a value at build time. */
export type Static = Callable | Captured | Class | Extract<Binding, { kind: 'namespace' }>;

/**
 * Tracks which functions each value may be or hold, so that a call can inline them. It needn't be complete: a call
 * that isn't to a token itself checks which function it has, and replays on any other.
 */
export class Provenance {
  private readonly statics = new Map<Value, { meaning: Static; block: Block }>();
  private readonly held = new Map<Value | Variable, Set<Value>>();
  private readonly fields = new Map<Value | Variable, Map<string, Value>>();

  define(value: Value, meaning: Static, block: Block): void {
    this.statics.set(value, { meaning, block });
    if (matchOp(value, 'function')) this.held.set(value, new Set([value]));
  }

  meaningOf(value: Value): Static | undefined {
    return this.statics.get(value)?.meaning;
  }

  blockOf(token: Value): Block | undefined {
    return this.statics.get(token)?.block;
  }

  functionsIn(value: Value): Value[] {
    return [...(this.held.get(value) ?? [])];
  }

  hasFunctionField(object: Value, name: string): boolean {
    const field = this.fields.get(object)?.get(name);
    return field !== undefined && this.held.has(field);
  }

  inherit<T extends Value | Variable>(heir: T, from: Value | Variable): T {
    const held = this.held.get(from);
    if (held) this.held.set(heir, new Set([...(this.held.get(heir) ?? []), ...held]));
    const fields = this.fields.get(from);
    if (fields && !this.fields.has(heir)) this.fields.set(heir, fields);
    return heir;
  }

  follow(instruction: Instruction): void {
    const { op, args } = instruction;
    const key = op === get || op === set ? keyOf(args[1]) : undefined;
    const fields = key === undefined ? undefined : this.fields.get(args[0]);
    const field = fields?.get(key as string);
    if (op === get && field) {
      this.inherit(instruction, field);
      return;
    }
    if (op === set) fields?.set(key as string, args[2]);
    if (op.name === 'object') this.fields.set(instruction, new Map(op.keys?.map((name, at) => [name, args[at]])));
    const held = args.flatMap((arg) => this.functionsIn(arg));
    if (held.length === 0) return;
    this.held.set(instruction, new Set(held));
    if (op.writes && !this.statics.has(args[0])) this.held.set(args[0], new Set(held));
  }
}
