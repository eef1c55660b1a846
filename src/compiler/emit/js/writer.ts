/** Writes IR statements as JavaScript, with the user's names, and with expressions nested where that is the same. */
import { memo } from '../../analysis/memo.js';
import type { Column } from '../../builtins/columns.js';
import type { JsContext } from '../../builtins/op.js';
import { allocatesUnique, type Location, mayThrow, readsOf, writesIn, writesOf } from '../../ir/effects.js';
import type { Names } from '../../ir/names.js';
import type { Block, Instruction, Label, Read, Region, Statement, Value, Variable } from '../../ir/nodes.js';
import { Outline } from '../../ir/outline.js';
import { is, Kind } from '../../ir/types.js';
import { type Code, joined, lines, literal, raw, tight } from '../code.js';
import type { Buffers } from './buffers.js';

/** Keeps generated lines readable, and within what a parser can nest. */
const MAX_NESTED_LENGTH = 100;

/** What differs between the kernels that a statement may be part of. */
export interface Surroundings {
  readonly buffers: Buffers;
  /** The statement that gives up on the row. */
  readonly replay: Code;
  /** The position among all items of a list's item, and the list's length. */
  item(column: Column, index: Code): Code;
  count(column: Column): Code;
}

export const THROW = raw('throw kit.REPLAY;');

export class JsWriter {
  readonly globals = new Set<string>();
  private readonly outline: Outline;
  /** The variables that are declared at each statement: the first in their scope that mentions them. */
  private readonly declarations = new Map<Statement, Variable[]>();
  private readonly nested = new Map<Value, Code>();

  /** `root` holds everything that will be written. The caller declares the `predeclared` variables. */
  constructor(
    root: Block,
    readonly names: Names,
    predeclared: ReadonlySet<Variable> = new Set(),
  ) {
    this.outline = new Outline(root);
    for (const [variable, [first]] of this.outline.mentions) {
      if (predeclared.has(variable)) continue;
      const holder = this.outline.holderIn(this.outline.scopeOf(variable), first) as Statement;
      memo(this.declarations, holder, () => []).push(variable);
    }
  }

  name(thing: Value | Variable | Label | Region): Code {
    return raw(this.names.of(thing));
  }

  value(value: Value): Code {
    if (value.kind !== 'constant') return this.nested.get(value) ?? this.name(value);
    const code = literal(value.literal);
    if (/^-?(undefined|NaN|Infinity)$/.test(code.text)) this.globals.add(code.text.replace('-', ''));
    return code;
  }

  /** Writes the block's statements, less any at its end from `end` on. */
  block(block: Block, around: Surroundings, end = block.length): Code {
    const inline = this.chooseNested(block);
    const written: Code[] = [];
    for (const statement of block.slice(0, end)) {
      const declared = this.declarations.get(statement) ?? [];
      const starts = statement.kind === 'assign' && declared.length > 0;
      // A number from the start lets the engine keep it unboxed.
      for (const variable of starts ? [] : declared)
        written.push(lines`let ${this.name(variable)}${raw(is(variable.type, Kind.Number) ? ' = 0' : '')};`);
      const code = this.statement(statement, around, inline.has(statement));
      if (code) written.push(starts ? lines`let ${code}` : code);
    }
    return joined(written, '\n');
  }

  /** The statements that can be written where they are used, since nothing in between changes what they read. */
  private chooseNested(block: Block): Set<Statement> {
    const positions = new Map(block.map((statement, position) => [statement, position]));
    const writes = new Map<Statement, Set<Location>>();
    const chosen = new Set<Statement>();
    for (let position = block.length - 1; position >= 0; position--) {
      const statement = block[position];
      if (statement.kind !== 'read' && statement.kind !== 'instruction') continue;
      const users = this.outline.usersOf(statement);
      if (statement.kind === 'instruction' && !this.canNest(statement, users)) continue;
      const lastUse = (user: Statement): number => {
        const holder = this.outline.holderIn(block, user) as Statement;
        // A loop's bounds and a callback are evaluated while it runs.
        const isDuring = holder !== user || user.kind === 'for' || (user.kind === 'instruction' && user.region);
        return (positions.get(holder) as number) + (isDuring ? 1 : 0);
      };
      const last = Math.max(position, ...users.map(lastUse));
      const reads = readsOf(statement);
      const changesIt = (between: Statement): boolean =>
        reads.some((location) => memo(writes, between, () => writesIn([between])).has(location));
      if (reads.length > 0 && block.slice(position + 1, last).some(changesIt)) continue;
      chosen.add(statement);
      positions.set(statement, last);
    }
    return chosen;
  }

  private canNest(instruction: Instruction, users: readonly Statement[]): boolean {
    const [user] = users;
    if (users.length !== 1 || instruction.name || instruction.region || user.kind === 'for') return false;
    if (mayThrow(instruction) || writesOf(instruction).length > 0 || allocatesUnique(instruction)) return false;
    if (user.kind === 'instruction' && user.op.repeatsOperands) return false;
    return this.outline.blockOf(user) === this.outline.blockOf(instruction);
  }

  private expression(statement: Instruction | Read, around: Surroundings): Code {
    if (statement.kind === 'read') return this.name(statement.variable);
    const context: JsContext = {
      global: (name) => {
        this.globals.add(name);
        return raw(name);
      },
      buffer: (column, part) => around.buffers.of(column, part),
      item: around.item,
      count: around.count,
      append: () => around.buffers.append(),
      nameOf: (region) => this.name(region),
      callback: ({ op, region }) => {
        const { parameters, body } = region as Region;
        const list = joined(parameters.map((parameter) => this.name(parameter)));
        const head = op.recursive ? tight`function ${this.name(region as Region)}(${list})` : tight`(${list}) =>`;
        return lines`${head} {\n${this.block(body, { ...around, replay: THROW })}\n}`;
      },
    };
    return statement.op.js(
      statement.args.map((arg) => this.value(arg)),
      context,
      statement,
    );
  }

  private statement(statement: Statement, around: Surroundings, nests: boolean): Code | undefined {
    const body = (block: Block): Code => this.block(block, around);
    const [first, second] =
      'args' in statement && statement.kind !== 'instruction' ? statement.args.map((arg) => this.value(arg)) : [];
    switch (statement.kind) {
      case 'instruction':
      case 'read': {
        const code = this.expression(statement, around);
        if (nests && code.text.length <= MAX_NESTED_LENGTH) return void this.nested.set(statement, code);
        if (this.outline.usersOf(statement).length > 0) return lines`const ${this.name(statement)} = ${code};`;
        return /^(\{|function)/.test(code.text) ? lines`(${code});` : lines`${code};`;
      }
      case 'assign':
        return lines`${this.name(statement.variable)} = ${first};`;
      case 'if': {
        const consequent = lines`if (${first}) {\n${body(statement.consequent)}\n}`;
        return statement.alternate.length === 0
          ? consequent
          : lines`${consequent} else {\n${body(statement.alternate)}\n}`;
      }
      case 'block':
        return lines`${this.name(statement.label)}: {\n${body(statement.body)}\n}`;
      case 'loop':
        return lines`for (;;) {\n${body(statement.body)}\n}`;
      case 'for': {
        const index = this.name(statement.index);
        return lines`for (let ${index} = ${first}; ${index} < ${second}; ${index}++) {\n${body(statement.body)}\n}`;
      }
      case 'each':
        return lines`for (const ${this.name(statement.item)} of ${first}) {\n${body(statement.body)}\n}`;
      case 'break':
        return lines`break ${this.name(statement.label)};`;
      case 'return':
        return lines`return ${first};`;
      case 'replay':
        return around.replay;
      default:
        throw new Error(`a ${statement.kind} statement can't be written`);
    }
  }
}
