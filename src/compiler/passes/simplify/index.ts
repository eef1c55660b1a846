/**
 * One walk in program order that folds constants, shares common subexpressions, forwards what was assigned to
 * where it is read, and uses what each branch's test has shown.
 */

import { Builder, foldConstants, type Operand } from '../../hir/builder.js';
import { not, select, truthy } from '../../hir/builtins/operators.js';
import { allocatesUnique, type Location, readsOf, writesIn, writesOf } from '../../hir/effects.js';
import {
  type Block,
  constant,
  type If,
  type Instruction,
  isConstant,
  matchOp,
  type Program,
  type Statement,
  sameValue,
  type Value,
} from '../../hir/nodes.js';
import { identityOf, type Op } from '../../hir/op.js';
import { is, Kind, NULLISH, PRIMITIVE } from '../../hir/types.js';
import { argsOf, blocksOf, foldValue, sourceOf, terminates } from '../../hir/walk.js';
import { Bounds } from './bounds.js';
import { rewrite } from './rules.js';
import { ScopedMap } from './scoped-map.js';

export class Simplifier extends Builder {
  changed = false;
  readonly bounds = new Bounds();
  private readonly replacements = new Map<Value, Value>();
  private readonly truths = new ScopedMap<Value, boolean>();
  private readonly available = new ScopedMap<string, Value>();
  /** Changes whenever the location may have, and so makes what was read from it unavailable. */
  private readonly versions = new ScopedMap<Location, number>();
  private readonly ids = new Map<unknown, number>();
  /** Each location that the statements so far write, with repeats. */
  private readonly written: Location[] = [];
  private clock = 0;

  /** New instructions are simplified in turn. */
  override op(op: Op, ...operands: Operand[]): Value {
    let value: Value | undefined;
    this.nested(() => {
      value = super.op(op, ...operands);
    });
    return value?.kind === 'instruction' ? this.visitInstruction(value) : (value as Value);
  }

  /** Whether the value is truthy here, if that is known. */
  truthOf(value: Value): boolean | undefined {
    if (value.kind === 'constant') return Boolean(value.literal);
    if (value.type.kinds === 0) return undefined;
    if (is(value.type, NULLISH)) return false;
    if (is(value.type, ~(PRIMITIVE | Kind.Foreign))) return true;
    const negated = matchOp(value, not) && this.truthOf((value as Instruction).args[0]);
    return negated === undefined ? this.truths.get(value) : !negated;
  }

  /** Makes a choice again, with `leaf` applied to what it chooses between. `name` and `operands` identify that work. */
  mapChoice(
    [name, ...operands]: readonly [string, ...Value[]],
    root: Value,
    arms: (value: Value) => Value[] | undefined,
    leaf: (value: Value) => Value,
  ): Value {
    const keyFor = (value: Value): string => this.keyOf(`${name} of arms`, [value, ...operands], []);
    const chosen = (value: Value, mapped: Value[] | undefined): Value => {
      if (!mapped) return leaf(value);
      const [test, ...original] = (value as Instruction).args;
      return mapped.every((arm, at) => arm === original[at]) ? value : this.op(select, test, ...mapped);
    };
    return foldValue(root, arms, chosen, {
      get: (value) => this.available.get(keyFor(value)),
      set: (value, result) => this.available.set(keyFor(value), result),
    });
  }

  visitBlock(block: Block): void {
    const statements = block.splice(0);
    this.nested(() => this.visitAll(statements), block);
  }

  private visitAll(statements: readonly Statement[]): void {
    for (const statement of statements) {
      if (terminates(this.block)) {
        this.changed = true;
        return;
      }
      this.visit(statement);
    }
  }

  /** The best that is known for a value at this point. */
  private current(original: Value): Value {
    const value = this.replacements.get(original) ?? original;
    if (value.kind === 'constant') return value;
    if (value.type.kinds === Kind.Undefined) return constant(undefined);
    const truth = value.type.kinds === Kind.Boolean ? this.truths.get(value) : undefined;
    if (truth !== undefined) return constant(truth);
    const choice = matchOp(value, select);
    const chosen = choice && this.truthOf(choice.args[0]);
    return choice && chosen !== undefined ? this.current(choice.args[chosen ? 1 : 2]) : value;
  }

  private visit(statement: Statement): void {
    const args = argsOf(statement);
    args.forEach((arg, position) => {
      args[position] = this.current(arg);
      this.changed ||= args[position] !== arg;
    });
    if (statement.kind === 'instruction' && !statement.region) {
      this.source = statement.source;
      this.replace(statement, this.visitInstruction(statement));
    } else if (statement.kind === 'read') {
      this.replace(statement, this.shared(this.keyOf('read', [], [statement.variable]), statement));
    } else if (statement.kind === 'assign') {
      const held = this.available.get(this.keyOf('read', [], [statement.variable]));
      if (held && sameValue(held, args[0]) && held.type.kinds !== 0) this.changed = true;
      else {
        this.invalidate([this.add(statement).variable]);
        this.available.set(this.keyOf('read', [], [statement.variable]), args[0]);
      }
    } else if (statement.kind === 'if') this.visitIf(statement);
    else if (statement.kind === 'for' && this.bounds.proves(args[1], args[0], 0)) this.changed = true;
    else this.visitCompound(statement);
  }

  private replace(original: Value, replacement: Value): void {
    if (replacement === original) return;
    if (replacement.kind !== 'constant') replacement.name ??= original.name;
    this.replacements.set(original, replacement);
    this.changed = true;
  }

  private visitInstruction(instruction: Instruction): Value {
    const simpler = foldConstants(instruction.op, instruction.args) ?? rewrite(this, instruction);
    if (simpler) return simpler;
    const { op, args } = instruction;
    const writes = writesOf(instruction);
    if (writes.length === 0 && !op.writes && !op.reason && !allocatesUnique(instruction)) {
      const name = identityOf(op);
      return this.current(this.shared(this.keyOf(name, args, readsOf(instruction)), instruction));
    }
    this.invalidate(writes);
    return this.add(instruction);
  }

  /** An equal value from before, or else this one, added. */
  private shared(key: string, value: Statement & Value): Value {
    const earlier = this.available.get(key);
    if (!earlier) this.available.set(key, this.add(value));
    return earlier ?? value;
  }

  private keyOf(name: string, args: readonly Value[], reads: readonly Location[]): string {
    let key = `${name}(`;
    // A map takes -0 for 0.
    for (const arg of args)
      key += isConstant(arg, -0) ? '-0,' : `${this.idOf(arg.kind === 'constant' ? arg.literal : arg)},`;
    for (const location of reads) key += `${this.idOf(location)}@${this.versions.get(location)},`;
    return key;
  }

  private idOf(thing: unknown): number {
    return this.ids.get(thing) ?? this.ids.set(thing, this.ids.size).size - 1;
  }

  private invalidate(locations: Iterable<Location>): void {
    for (const location of locations) {
      this.versions.set(location, ++this.clock);
      this.written.push(location);
    }
  }

  /** Visits nested code, and gives what that writes. */
  private writesDuring(visit: () => void): Set<Location> {
    const start = this.written.length;
    visit();
    return new Set(this.written.splice(start));
  }

  private scoped(visit: () => void): void {
    const maps = [this.truths, this.available, this.versions, this.bounds.known];
    const marks = maps.map((map) => map.mark());
    visit();
    for (const [position, map] of maps.entries()) map.rollBack(marks[position]);
  }

  private visitCompound(statement: Statement): void {
    const [body] = blocksOf(statement);
    this.add(statement);
    if (!body) return;
    const writes = this.writesDuring(() => {
      // An earlier iteration may have written them; an earlier row writes nothing that a later one reads.
      if (statement.kind !== 'block' && statement.kind !== 'rows') this.invalidate(writesIn([statement]));
      this.scoped(() => {
        if (statement.kind === 'for') {
          this.bounds.assume(statement.args[0], statement.index, 0);
          this.bounds.assume(statement.index, statement.args[1], 1);
        }
        this.visitBlock(body);
      });
    });
    this.invalidate(writes);
  }

  private visitIf(statement: If): void {
    const truth = this.truthOf(statement.args[0]);
    if (truth !== undefined) {
      this.changed = true;
      this.visitAll(truth ? statement.consequent : statement.alternate);
      return;
    }
    this.normalize(statement);
    const [test] = statement.args;
    // What follows a branch that leaves is the other branch, so it goes on from there with the test known.
    const rest = terminates(statement.consequent) ? statement.alternate.splice(0) : undefined;
    const visitBranch = (branch: Block, holds: boolean): void =>
      this.scoped(() => {
        this.assume(test, holds);
        this.visitBlock(branch);
      });
    const visitBranches = (): void => {
      visitBranch(statement.consequent, true);
      visitBranch(statement.alternate, false);
    };
    // What a branch that leaves writes is seen only where it goes.
    if (rest) visitBranches();
    else this.invalidate(this.writesDuring(visitBranches));
    this.add(statement);
    if (!rest) return;
    this.changed ||= rest.length > 0;
    this.assume(test, false);
    this.visitAll(rest);
  }

  /** Puts first the branch that leaves, or else the only one; tests no negation that swapping would save. */
  private normalize(statement: If): void {
    const { consequent, alternate } = statement;
    const [test] = statement.args;
    const preferred = (first: Block, second: Block): boolean =>
      terminates(first) !== terminates(second) ? terminates(first) : first.length > 0 && second.length === 0;
    const isNegation = matchOp(test, not) !== undefined;
    if (preferred(alternate, consequent) || (isNegation && alternate.length > 0 && !preferred(consequent, alternate))) {
      Object.assign(statement, { args: [this.op(not, test)], consequent: alternate, alternate: consequent });
      this.changed = true;
    }
    const converted = matchOp(statement.args[0], truthy);
    if (converted) statement.args = [converted.args[0]];
  }

  private assume(test: Value, holds: boolean): void {
    if (this.truths.get(test) === holds) return;
    this.truths.set(test, holds);
    if (test.kind !== 'instruction') return;
    const [left, right, otherwise] = test.args;
    const { bounds } = this;
    const ordered = (low: Value, high: Value, gap: number): void =>
      holds ? bounds.assume(low, high, gap) : bounds.assume(high, low, 1 - gap);
    const name = test.op.name;
    if (name === '!' || name === 'truthy') this.assume(left, holds === (name === 'truthy'));
    else if (name === '<' || name === '<=') ordered(left, right, name === '<' ? 1 : 0);
    else if (name === '>' || name === '>=') ordered(right, left, name === '>' ? 1 : 0);
    else if (name === '===' && !holds) bounds.assumeDifferent(left, right);
    else if (name === '===') {
      bounds.assume(left, right, 0);
      bounds.assume(right, left, 0);
    } else if (name === 'select') {
      // `a && b` holds, or `a || b` doesn't: one arm is ruled out, which settles the condition.
      const ruledOut = (arm: Value, condition: boolean): boolean =>
        arm === left ? condition !== holds : this.truthOf(arm) === !holds;
      if (ruledOut(otherwise, false)) this.assumeBoth(left, true, right, holds);
      else if (ruledOut(right, true)) this.assumeBoth(left, false, otherwise, holds);
    } else if (holds) bounds.assumeDifferent(constant(0), test);
  }

  private assumeBoth(condition: Value, conditionHolds: boolean, arm: Value, armHolds: boolean): void {
    this.assume(condition, conditionHolds);
    this.assume(arm, armHolds);
  }
}

export function simplify(program: Program): boolean {
  const simplifier = new Simplifier(sourceOf(program));
  simplifier.visitBlock(program);
  return simplifier.changed;
}
