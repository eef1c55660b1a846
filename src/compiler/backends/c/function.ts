/** Writes one function as C that people can read: temporaries are nested, and a local is declared where it is set. */
import type { Block, Func, Label, Local, Statement, Value } from '../../lir/nodes.js';
import { findUses, type Uses } from '../../lir/uses.js';
import { bare, FORMS, literal } from './forms.js';

const MAX_NESTED_LENGTH = 70;
const MAX_NAME_LENGTH = 32;

const hasEffect = (value: Value): boolean =>
  value.kind === 'operation' && (value.opcode.startsWith('call') || value.args.some(hasEffect));

class FunctionWriter {
  private readonly uses: ReadonlyMap<Local, Uses>;
  private readonly branches: ReadonlyMap<Label, number>;
  private readonly names = new Map<Local | Label, string>();
  private readonly suffixes = new Map<string, number>();
  /** Locals that are read once, whose values are waiting to be written where that is. */
  private readonly pending = new Map<Local, string>();
  private readonly lines: string[] = [];
  private depth = 1;

  constructor(
    private readonly func: Func,
    private readonly vectors: number,
  ) {
    ({ locals: this.uses, branches: this.branches } = findUses(func));
  }

  write(name: string): string {
    const { parameters, result = 'void', body } = this.func;
    const head = `static ${result} ${name}(${parameters.map((each) => this.declarator(each)).join(', ')}) {`;
    if (this.vectors > 1) this.add(`enum { VECTORS = ${this.vectors} };`);
    for (const [local, { declaration }] of this.uses) {
      if (declaration || parameters.includes(local)) continue;
      this.add(`${this.declarator(local)} = ${local.type === 'lanes' ? '{0}' : 0};`);
    }
    this.block(body);
    return [head, ...this.lines, '}'].join('\n');
  }

  /** Only letters and digits of the user's are kept, and the number at the end sets a name apart from all of C's. */
  private name(thing: Local | Label): string {
    if (!this.names.has(thing)) {
      const words = thing.name.slice(0, MAX_NAME_LENGTH).match(/[A-Za-z][A-Za-z0-9]*/g);
      const base = words?.join('_') ?? 't';
      this.suffixes.set(base, (this.suffixes.get(base) ?? 0) + 1);
      this.names.set(thing, `${base}_${this.suffixes.get(base)}`);
    }
    return this.names.get(thing) as string;
  }

  private isArray({ type }: Value): boolean {
    return type === 'lanes' && this.vectors > 1;
  }

  private declarator(local: Local): string {
    return `${local.type} ${this.name(local)}${this.isArray(local) ? '[VECTORS]' : ''}`;
  }

  private value(value: Value): string {
    if (value.kind === 'constant') return literal(value);
    if (value.kind === 'operation') {
      const operands = value.args.map((arg) => this.value(arg));
      return FORMS[value.opcode](operands, value, this.vectors);
    }
    const nested = this.pending.get(value);
    this.pending.delete(value);
    return nested ?? this.name(value) + (this.isArray(value) ? '[k]' : '');
  }

  private add(line: string): void {
    this.lines.push('  '.repeat(this.depth) + line);
  }

  private assign(local: Local, text: string, declares: boolean): void {
    const declarator = declares ? this.declarator(local) : '';
    if (!this.isArray(local)) this.add(`${declarator || this.name(local)} = ${bare(text)};`);
    else this.add(`${declarator && `${declarator}; `}EACH ${this.name(local)}[k] = ${bare(text)};`);
  }

  private flush(isDue: (local: Local) => boolean = () => true): void {
    for (const [local, text] of this.pending) {
      if (isDue(local) && this.pending.delete(local)) this.assign(local, text, true);
    }
  }

  /** For a statement that may change something, so that whatever it doesn't use is computed before it. */
  private operand(value: Value): string {
    if (hasEffect(value)) this.flush();
    const text = this.value(value);
    this.flush();
    return bare(text);
  }

  private block(block: Block): void {
    for (const statement of block) this.statement(statement);
    this.flush();
  }

  private nest(head: string, block: Block): void {
    this.add(head);
    this.depth++;
    this.block(block);
    this.depth--;
  }

  private set(statement: Statement & { kind: 'set' }): void {
    const { local, value } = statement;
    const { sets, reads, declaration } = this.uses.get(local) as Uses;
    // The last step towards one of the user's variables keeps its name.
    this.flush(({ name }) => name !== 't' && name !== 'at' && name !== local.name);
    if (declaration !== statement || sets > 1 || hasEffect(value))
      this.assign(local, this.operand(value), declaration === statement);
    else {
      const text = this.value(value);
      if (reads === 1 && text.length <= MAX_NESTED_LENGTH) this.pending.set(local, text);
      else if (reads > 0) this.assign(local, text, true);
    }
  }

  private labelled({ kind, label, body }: Statement & { label: Label; body: Block }): void {
    this.flush();
    const last = body.at(-1);
    const count = this.branches.get(label) ?? 0;
    if (count === 0) return void this.block(body);
    const isRepeat = kind === 'loop' && count === 1 && last?.kind === 'branch' && last.label === label;
    // Not a `do`, whose condition can't see the body's locals.
    if (isRepeat && last.test) {
      this.nest('for (;;) {', body.slice(0, -1));
      this.add(`  if (!${this.value(last.test)}) break;`);
    } else this.nest(kind === 'loop' ? `${this.name(label)}: {` : '{', body);
    this.add(kind === 'block' ? `} ${this.name(label)}:;` : '}');
  }

  private statement(statement: Statement): void {
    if (statement.kind === 'set') this.set(statement);
    else if ('body' in statement) this.labelled(statement);
    else if (statement.kind === 'if') {
      this.nest(`if (${this.operand(statement.test)}) {`, statement.consequent);
      if (statement.alternate.length > 0) this.nest('} else {', statement.alternate);
      this.add('}');
    } else if (statement.kind === 'store') {
      const { operation } = statement;
      this.add(`${this.isArray(operation.args[1]) ? 'EACH ' : ''}${this.operand(operation)};`);
    } else if (statement.kind === 'branch') {
      const test = statement.test ? `if (${this.operand(statement.test)}) ` : '';
      this.flush();
      this.add(`${test}goto ${this.name(statement.label)};`);
    } else this.add(statement.kind === 'return' ? `return ${this.operand(statement.value)};` : '__builtin_trap();');
  }
}

/** Its lanes take `vectors` registers. */
export function writeFunction(func: Func, name: string, vectors = 1): string {
  return new FunctionWriter(func, vectors).write(name);
}
