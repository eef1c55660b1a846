/** Writes one function as WebAssembly text. A value in lanes takes several vectors, which hides the latency of each. */
import type { Block, Constant, Func, Label, Local, Statement, Value } from '../../lir/nodes.js';
import type { Type } from '../../lir/opcodes.js';
import { type Emitter, FORMS, type Texts, wasmType } from './forms.js';

/** wabt recurses on a small stack with no guard. At about 170 levels it hangs, or fails for the rest of the process. */
const MAX_NESTING = 64;

function floatText(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0' : String(value);
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
}

export class FunctionWriter implements Emitter {
  readonly width: number;
  /** The host's functions that it calls, with their types. */
  readonly imports = new Map<string, string>();
  isTooDeep = false;
  private readonly ids = new Map<Local | Label, readonly string[]>();
  private readonly locals: string[] = [];
  private readonly constants = new Map<string, string>();
  private readonly body: string[] = [];
  private count = 0;
  private depth = 1;

  /** V8 would build each vector constant afresh in every call of a routine, in three instructions. A global takes one. */
  constructor(
    private readonly func: Func,
    private readonly usesGlobals = false,
  ) {
    this.width = func.lanes / 2;
  }

  /** `head` names or exports it. */
  write(head: string): string[] {
    const { parameters, result, locals, body } = this.func;
    const declared = parameters.flatMap((local) => this.declare('param', local));
    const results = result ? [`(result${` ${wasmType(result)}`.repeat(this.sizeOf(result))})`] : [];
    for (const local of locals) this.locals.push(...this.declare('local', local));
    this.block(body);
    const constants = [...this.constants];
    const own = this.usesGlobals ? [] : constants;
    return [
      ...(this.usesGlobals ? constants.map(([text, id]) => `(global ${id} v128 ${text})`) : []),
      `(func ${[head, ...declared, ...results].join(' ')}`,
      `  ${[...this.locals, ...own.map(([, id]) => `(local ${id} v128)`)].join(' ')}`,
      ...own.map(([text, id]) => `  (local.set ${id} ${text})`),
      ...this.body,
      ')',
    ];
  }

  value(value: Value): Texts {
    if (value.kind === 'operation') return FORMS[value.opcode](value, this);
    if (value.kind === 'constant') return this.literal(value);
    return (this.ids.get(value) as string[]).map((id) => `(local.get ${id})`);
  }

  constant(lanes: string): string {
    const text = `(v128.const ${lanes})`;
    const id = this.constants.get(text) ?? this.fresh(this.usesGlobals ? this.func.name : 'k');
    this.constants.set(text, id);
    return `(${this.usesGlobals ? 'global' : 'local'}.get ${id})`;
  }

  temporary(): string {
    const id = this.fresh('t');
    this.locals.push(`(local ${id} v128)`);
    return id;
  }

  add(line: string): void {
    this.body.push('  '.repeat(this.depth) + line);
  }

  private literal({ type, value }: Constant): Texts {
    const text = typeof value === 'bigint' ? String(value) : floatText(value);
    if (type !== 'lanes') return [`(${type}.const ${text})`];
    return new Array(this.width).fill(this.constant(`${typeof value === 'bigint' ? 'i' : 'f'}64x2 ${text} ${text}`));
  }

  private sizeOf(type: Type): number {
    return type === 'lanes' ? this.width : 1;
  }

  private fresh(name: string): string {
    return `$${name.replace(/\W/g, '_')}.${this.count++}`;
  }

  private declare(keyword: 'param' | 'local', local: Local): string[] {
    const ids = Array.from({ length: this.sizeOf(local.type) }, () => this.fresh(local.name));
    this.ids.set(local, ids);
    return ids.map((id) => `(${keyword} ${id} ${wasmType(local.type)})`);
  }

  private block(block: Block): void {
    for (const statement of block) this.statement(statement);
  }

  private nest(head: string, block: Block): void {
    this.add(head);
    this.isTooDeep ||= ++this.depth > MAX_NESTING;
    if (!this.isTooDeep) this.block(block);
    this.depth--;
  }

  private statement(statement: Statement): void {
    switch (statement.kind) {
      case 'set': {
        const ids = this.ids.get(statement.local) as string[];
        for (const [i, text] of this.value(statement.value).entries()) this.add(`(local.set ${ids[i]} ${text})`);
        break;
      }
      case 'store':
        for (const text of this.value(statement.operation)) this.add(text);
        break;
      case 'if':
        this.add(this.value(statement.test)[0]);
        this.nest('if', statement.consequent);
        if (statement.alternate.length > 0) this.nest('else', statement.alternate);
        this.add('end');
        break;
      case 'branch': {
        const label = this.ids.get(statement.label);
        this.add(statement.test ? `(br_if ${label} ${this.value(statement.test)})` : `(br ${label})`);
        break;
      }
      case 'return':
        this.add(`(return ${this.value(statement.value).join(' ')})`);
        break;
      case 'trap':
        this.add('unreachable');
        break;
      default:
        this.ids.set(statement.label, [this.fresh(statement.label.name)]);
        this.nest(`${statement.kind} ${this.ids.get(statement.label)}`, statement.body);
        this.add('end');
    }
  }
}
