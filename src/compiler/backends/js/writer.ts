/** Writes IR statements as JavaScript, with the user's names, and with expressions nested where that is the same. */
import { memo } from '../../../common/memo.js';
import { type Code, joined, js, lines, literal, raw, tight } from '../../base/code.js';
import type { Names } from '../../base/names.js';
import { allocatesUnique, type Location, mayThrow, readsOf, writesIn, writesOf } from '../../hir/effects.js';
import type { HostOperand, MachineLoop } from '../../hir/kernel.js';
import type {
  Block,
  For,
  Instruction,
  Label,
  Labelled,
  Read,
  Region,
  Statement,
  Value,
  Variable,
} from '../../hir/nodes.js';
import { is, Kind } from '../../hir/types.js';
import { UseDefIndex } from '../../hir/use-def.js';
import type { Buffers } from './buffers.js';
import { type FormContext, repeatsOperands, writeInstruction } from './forms.js';

/** Keeps generated lines readable, and within what a parser can nest. */
const MAX_NESTED_LENGTH = 100;

/** What differs between the places that a statement may be in. */
export interface EmitContext {
  readonly buffers: Buffers;
  /** The statements that give up on the row. */
  readonly replay: Code;
  /** Whether there is a variable `written`, for the statuses. */
  readonly writesRows: boolean;
}

export const THROW = raw('throw kit.REPLAY;');

export class JsWriter {
  readonly globals = new Set<string>();
  private readonly useDef: UseDefIndex;
  /** The variables that are declared at each statement: the first in their scope that mentions them. */
  private readonly declarations = new Map<Statement, Variable[]>();
  private readonly nested = new Map<Value, Code>();

  /** `root` holds everything that will be written. */
  constructor(
    root: Block,
    readonly names: Names,
    private readonly machineLoops: ReadonlyMap<For, MachineLoop> = new Map(),
  ) {
    this.useDef = new UseDefIndex(root);
    for (const [variable, [first]] of this.useDef.mentions) {
      const holder = this.useDef.holderIn(this.useDef.scopeOf(variable), first) as Statement;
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
  block(block: Block, context: EmitContext, end = block.length): Code {
    const inline = this.chooseNested(block);
    const written: Code[] = [];
    for (const statement of block.slice(0, end)) {
      const declared = this.declarations.get(statement) ?? [];
      const starts = statement.kind === 'assign' && declared.length > 0;
      // A number from the start lets the engine keep it unboxed.
      for (const variable of starts ? [] : declared)
        written.push(lines`let ${this.name(variable)}${raw(is(variable.type, Kind.Number) ? ' = 0' : '')};`);
      const code = this.statement(statement, context, inline.has(statement));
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
      const users = this.useDef.usersOf(statement);
      if (statement.kind === 'instruction' && !this.canNest(statement, users)) continue;
      const lastUse = (user: Statement): number => {
        const holder = this.useDef.holderIn(block, user) as Statement;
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
    if (user.kind === 'instruction' && repeatsOperands(user.op)) return false;
    return this.useDef.blockOf(user) === this.useDef.blockOf(instruction);
  }

  private expression(statement: Instruction | Read, context: EmitContext): Code {
    if (statement.kind === 'read') return this.name(statement.variable);
    const forms: FormContext = {
      buffers: context.buffers,
      global: (path) => {
        this.globals.add(path.split('.')[0]);
        return raw(path);
      },
      nameOf: (region) => this.name(region),
      callback: ({ op, region }) => {
        const { parameters, body } = region as Region;
        const list = joined(parameters.map((parameter) => this.name(parameter)));
        const head = op.recursive ? tight`function ${this.name(region as Region)}(${list})` : tight`(${list}) =>`;
        return lines`${head} {\n${this.block(body, { ...context, replay: THROW })}\n}`;
      },
    };
    return writeInstruction(
      statement.args.map((arg) => this.value(arg)),
      statement,
      forms,
    );
  }

  hostOperand(operand: HostOperand, buffers: Buffers): Code {
    if (operand.kind === 'status') return raw('status');
    if (operand.kind === 'buffer') return buffers.of(operand.column, operand.part);
    const value = this.value(operand.value);
    if (operand.kind === 'value') return operand.field ? tight`${value}.${raw(operand.field)}` : value;
    if (operand.kind === 'number') return js`+${value}`;
    return js`${value} === null ? ${Kind.Null} : ${value} == null ? ${Kind.Undefined} : typeof ${value} === "boolean" ? ${Kind.Boolean} : ${Kind.Number}`;
  }

  private labelled({ label, body, handler }: Labelled, context: EmitContext): Code {
    const name = this.name(label);
    if (!handler) return lines`${name}: {\n${this.block(body, context)}\n}`;
    const handling = this.block(handler, context);
    const replay = handler.at(-1)?.kind === 'replay' ? handling : lines`${handling}\nbreak ${name};`;
    return lines`${name}: try {\n${this.block(body, { ...context, replay })}\n} catch {\n${handling}\n}`;
  }

  /** If it is also in machine code, that runs for as long as it can, and JavaScript takes a turn from each stop. */
  private counted(loop: For, context: EmitContext): Code {
    const [start, end] = loop.args.map((arg) => this.value(arg));
    const index = this.name(loop.index);
    const body = this.block(loop.body, context);
    const machine = this.machineLoops.get(loop);
    if (!machine) return lines`for (let ${index} = ${start}; ${index} < ${end}; ${index}++) {\n${body}\n}`;
    const [outcome, turn] = ['outcome', 'turn'].map((name) => raw(this.names.fresh(name)));
    const signature = `nnn${machine.args.map(({ access }) => access).join('')}`;
    const args = [
      js`${end} - ${index}`,
      index,
      end,
      ...machine.args.map(({ operand }) => this.hostOperand(operand, context.buffers)),
    ];
    return lines`for (let ${index} = ${start}; ${index} < ${end}; ) {
      const ${outcome} = kit.runSerial(${signature}, [${joined(args)}], ${joined(machine.handles.map(literal))});
      ${context.writesRows ? lines`written |= ${outcome} & 3;` : raw('')}
      const ${turn} = kit.turnAfter(${outcome}, ${index}, ${end});
      for (${index} = ${turn}.from; ${index} < ${turn}.to; ${index}++) {\n${body}\n}
    }`;
  }

  private statement(statement: Statement, context: EmitContext, nests: boolean): Code | undefined {
    const body = (block: Block): Code => this.block(block, context);
    const first = 'args' in statement && statement.kind !== 'instruction' ? this.value(statement.args[0]) : undefined;
    switch (statement.kind) {
      case 'instruction':
      case 'read': {
        const code = this.expression(statement, context);
        if (nests && code.text.length <= MAX_NESTED_LENGTH) return void this.nested.set(statement, code);
        if (this.useDef.usersOf(statement).length > 0) return lines`const ${this.name(statement)} = ${code};`;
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
        return this.labelled(statement, context);
      case 'loop':
        return lines`for (;;) {\n${body(statement.body)}\n}`;
      case 'for':
        return this.counted(statement, context);
      case 'each':
        return lines`for (const ${this.name(statement.item)} of ${first}) {\n${body(statement.body)}\n}`;
      case 'break':
        return lines`break ${this.name(statement.label)};`;
      case 'return':
        return lines`return ${first};`;
      case 'replay':
        return context.replay;
      default:
        throw new Error(`a ${statement.kind} statement can't be written`);
    }
  }
}
