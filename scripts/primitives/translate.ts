/** Translates one primitive to WebAssembly text. An array becomes its address, and every call is inlined. */
import ts from 'typescript';
import { applied, commonType, converted, integer, type Operand, operation, plus, sumOf, times } from './operators.js';
import { type Cell, cellOf, isOut, refuse, returnTypeOf, type Scalar, scalarOf, wasmType } from './types.js';
import { countedBy, STEPS_PER_TRIP } from './unroll.js';

/** No array starts before this address, so taking an offset up to it out of an address leaves that positive. */
const MAX_OFFSET = 256;

/** The top-level functions and constants of all the files, by name. */
export type Definitions = ReadonlyMap<string, ts.FunctionDeclaration | ts.Expression>;

interface Local {
  readonly id: string;
  readonly type: Scalar;
  /** Present if it is an array's address. */
  readonly cell?: Cell;
  /** Present if it can't be assigned: its value is this much more than the local's. */
  readonly offset?: number;
}

/** What the names and jumps mean at some point. */
interface Scope {
  readonly locals: Map<string, Local>;
  readonly exit: { readonly label: string; readonly type: Scalar | undefined };
  readonly loop?: string;
}

/** Where a value can be read and written. */
interface Place {
  readonly type: Scalar;
  readonly setUp: string;
  readonly load: Operand;
  store(value: Operand): string;
}

export class Translator {
  private readonly declarations: string[] = [];
  private readonly written = new Set<string>();
  private names = 0;

  constructor(private readonly definitions: Definitions) {}

  /** The function's text, and a letter for each parameter: a `n`umber, or an array that is `r`ead, `w`ritten or `o`ut. */
  translate(fn: ts.FunctionDeclaration): { text: string; signature: string } {
    const parameters = fn.parameters.map(({ name, type }): Local => {
      const cell = cellOf(type as ts.TypeNode);
      return { id: `$${name.getText()}`, type: cell ? 'i32' : scalarOf(type as ts.TypeNode), cell };
    });
    const body = this.body(fn, parameters);
    const letterOf = ({ id, cell }: Local, at: number): string =>
      !cell ? 'n' : isOut(fn.parameters[at].type as ts.TypeNode) ? 'o' : this.written.has(id) ? 'w' : 'r';
    const head = [...parameters.map(({ id, type }) => `(param ${id} ${type})`), resultOf(returnTypeOf(fn))];
    return {
      text: `(func (export "${fn.name?.text}") ${head.join(' ')} ${this.declarations.join(' ')}\n${body})`,
      signature: parameters.map(letterOf).join(''),
    };
  }

  private body(fn: ts.FunctionDeclaration, parameters: readonly Local[]): string {
    const exit = { label: this.fresh('exit'), type: returnTypeOf(fn) };
    const locals = new Map(parameters.map((local, at) => [fn.parameters[at].name.getText(), local]));
    const code = this.statement(fn.body as ts.Block, { locals, exit });
    return `(block ${exit.label} ${resultOf(exit.type)} ${code} ${exit.type ? '(unreachable)' : ''})`;
  }

  private fresh(name: string): string {
    return `$${name}.${this.names++}`;
  }

  /** A new local, and the code that gives it its value. */
  private hold(value: Operand, name = 'held'): [Local, string] {
    const local = { id: this.fresh(name), type: value.type };
    this.declarations.push(`(local ${local.id} ${wasmType(local.type)})`);
    return [local, `(local.set ${local.id} ${value.text})`];
  }

  /** The same, for a name that is never assigned. */
  private fix(value: Operand, name: string): [Local, string] {
    const { base = integer(0), offset } = sumOf(value);
    const [local, code] = this.hold(base, name);
    return [{ ...local, offset }, code];
  }

  private statement(node: ts.Node | undefined, scope: Scope): string {
    if (node === undefined) return '';
    const inner = { ...scope, locals: new Map(scope.locals) };
    if (ts.isBlock(node)) return node.statements.map((each) => this.statement(each, inner)).join('\n');
    if (ts.isVariableStatement(node)) return this.statement(node.declarationList, scope);
    if (ts.isVariableDeclarationList(node))
      return node.declarations.map((each) => this.declare(each, scope)).join('\n');
    if (ts.isExpressionStatement(node)) return this.effect(node.expression, scope);
    if (ts.isExpression(node)) return this.effect(node, scope);
    if (ts.isBreakStatement(node) && !node.label) return `(br ${scope.loop}.end)`;
    if (ts.isContinueStatement(node) && !node.label) return `(br ${scope.loop}.next)`;
    if (ts.isWhileStatement(node)) return this.loop(node.expression, node.statement, undefined, inner);
    if (ts.isForStatement(node) && node.condition) {
      const start = this.statement(node.initializer, inner);
      return start + this.unrolled(node, inner) + this.loop(node.condition, node.statement, node.incrementor, inner);
    }
    if (ts.isIfStatement(node)) {
      const [yes, no] = [node.thenStatement, node.elseStatement].map((branch) => this.statement(branch, inner));
      const id = this.fresh('if');
      return `(block ${id} (block ${id}.else ${this.branch(node.expression, false, `${id}.else`, scope)} ${yes} (br ${id})) ${no})`;
    }
    if (!ts.isReturnStatement(node)) return refuse(node, 'not a statement of the subset');
    return `(br ${scope.exit.label} ${node.expression ? this.value(node.expression, scope, scope.exit.type).text : ''})`;
  }

  private declare(node: ts.VariableDeclaration, scope: Scope): string {
    const initializer = node.initializer ?? refuse(node, 'a variable needs a value');
    const value = this.value(initializer, scope, node.type && scalarOf(node.type));
    const isConstant = (node.parent.flags & ts.NodeFlags.Const) !== 0;
    const [local, code] = isConstant ? this.fix(value, node.name.getText()) : this.hold(value, node.name.getText());
    scope.locals.set(node.name.getText(), local);
    return code;
  }

  private loop(condition: ts.Expression, body: ts.Statement, step: ts.Expression | undefined, scope: Scope): string {
    const loop = this.fresh('loop');
    const [skip, again] = [
      this.branch(condition, false, `${loop}.end`, scope),
      this.branch(condition, true, loop, scope),
    ];
    const once = `(block ${loop}.next ${this.statement(body, { ...scope, loop })}) ${this.statement(step, scope)}`;
    return `(block ${loop}.end ${skip} (loop ${loop} ${once} ${again}))`;
  }

  /** Takes as many of a loop's steps as it can several at a time, and leaves the rest. */
  private unrolled(node: ts.ForStatement, scope: Scope): string {
    const [counter, limit] = countedBy(node) ?? [];
    if (!counter || !limit) return '';
    const local = scope.locals.get(counter.getText()) as Local;
    const steps = Array.from({ length: STEPS_PER_TRIP }, (_, offset) => {
      const [loop, locals] = [this.fresh('step'), new Map(scope.locals).set(counter.getText(), { ...local, offset })];
      return `(block ${loop}.next ${this.statement(node.statement, { ...scope, locals, loop })})`;
    }).join('\n');
    // A function that it calls has a loop.
    if (steps.includes('(loop ')) return '';
    const [last, keep] = this.hold(plus(this.value(limit, scope, 'i32'), -STEPS_PER_TRIP), 'last');
    const test = applied('i32', 'i32.le_s', read(local), read(last)).text;
    return `${keep} (if ${test} (then (loop ${steps} (local.set ${local.id} ${plus(read(local), STEPS_PER_TRIP).text}) (br_if 0 ${test}))))`;
  }

  /** Goes to `label` if the condition is `wanted`. Here `&&` and `||` are branches too. */
  private branch(node: ts.Expression, wanted: boolean, label: string, scope: Scope): string {
    if (ts.isParenthesizedExpression(node)) return this.branch(node.expression, wanted, label, scope);
    if (!ts.isBinaryExpression(node) || !/^(&&|\|\|)$/.test(node.operatorToken.getText())) {
      const { text } = this.value(node, scope, 'i32');
      return `(br_if ${label} ${wanted ? text : `(i32.eqz ${text})`})`;
    }
    const decides = node.operatorToken.getText() === '||';
    const past = this.fresh('past');
    const left = this.branch(node.left, decides, decides === wanted ? label : past, scope);
    return `(block ${past} ${left} ${this.branch(node.right, wanted, label, scope)})`;
  }

  /** An expression whose value, if it has one, is not used. */
  private effect(node: ts.Expression, scope: Scope): string {
    if (ts.isCallExpression(node) && memberOf(node) === 'setInt32') {
      return this.assign(this.place(node, scope), this.value(node.arguments[1], scope, 'i32'));
    }
    // WebAssembly has two instructions for what `copySixteen` spells out.
    if (ts.isCallExpression(node) && node.expression.getText() === 'copySixteen') {
      const [from, to] = [0, 2].map((at) => {
        const array = read(this.array(node.arguments[at], scope));
        return applied('i32', 'i32.add', array, this.value(node.arguments[at + 1], scope, 'i32')).text;
      });
      this.written.add(this.array(node.arguments[2], scope).id);
      return `(v128.store ${to} (v128.load ${from}))`;
    }
    if (ts.isCallExpression(node)) {
      const { text, type } = this.inline(node, scope);
      return type ? `(drop ${text})` : text;
    }
    if (!ts.isBinaryExpression(node)) return `(drop ${this.value(node, scope).text})`;
    const operator = node.operatorToken.getText();
    if (operator === ',') return this.effect(node.left, scope) + this.effect(node.right, scope);
    const place = this.place(node.left, scope);
    const right = this.value(node.right, scope, place.type);
    return this.assign(
      place,
      operator === '=' ? right : this.operate(node, operator.slice(0, -1), [place.load, right]),
    );
  }

  private assign(place: Place, value: Operand): string {
    return place.setUp + place.store(value);
  }

  private place(node: ts.Expression, scope: Scope): Place {
    if (ts.isIdentifier(node)) {
      const local = scope.locals.get(node.text) ?? refuse(node, 'not a variable');
      if (local.cell) refuse(node, 'an array is not a value');
      return {
        type: local.type,
        setUp: '',
        load: read(local),
        store: ({ text }) =>
          local.offset === undefined ? `(local.set ${local.id} ${text})` : refuse(node, 'is a constant'),
      };
    }
    const [array, index] = accessOf(node);
    const { id, cell } = this.array(array, scope);
    const distance = times(this.value(index, scope, 'i32'), 1 << cell.shift);
    const sum = sumOf(distance);
    const { base = integer(0), offset } = sum.offset >>> 0 <= MAX_OFFSET ? sum : { base: distance, offset: 0 };
    const [address, setUp] = this.hold(applied('i32', 'i32.add', read({ id, type: 'i32' }), base), 'at');
    return {
      type: cell.type,
      setUp,
      load: {
        ...applied(cell.type, `${cell.type}.load${cell.narrow?.load ?? ''} offset=${offset}`, read(address)),
        plain: false,
      },
      store: (value) => {
        this.written.add(id);
        return applied(
          cell.type,
          `${cell.type}.store${cell.narrow?.store ?? ''} offset=${offset}`,
          read(address),
          value,
        ).text;
      },
    };
  }

  private array(node: ts.Expression, scope: Scope): Local & { cell: Cell } {
    const local = scope.locals.get(node.getText());
    return local?.cell ? { ...local, cell: local.cell } : refuse(node, 'not an array parameter');
  }

  private value(node: ts.Expression, scope: Scope, wanted?: Scalar): Operand {
    const operand = this.expression(node, scope);
    return wanted ? (converted(operand, wanted) ?? refuse(node, `is ${operand.type}, not ${wanted}`)) : operand;
  }

  private expression(node: ts.Expression, scope: Scope): Operand {
    const values = (...nodes: ts.Expression[]): Operand[] => nodes.map((each) => this.value(each, scope));
    if (ts.isParenthesizedExpression(node)) return this.value(node.expression, scope);
    if (ts.isNumericLiteral(node) && Number.isInteger(Number(node.text))) return integer(Number(node.text));
    if (ts.isBigIntLiteral(node)) return { type: 'i64', text: `(i64.const ${node.text.slice(0, -1)})`, plain: true };
    if (/^(true|false)$/.test(node.getText())) return integer(Number(node.getText() === 'true'));
    if (ts.isIdentifier(node) && !scope.locals.has(node.text)) {
      const constant = this.definitions.get(node.text);
      if (constant === undefined || ts.isFunctionDeclaration(constant)) return refuse(node, 'not a constant');
      return this.value(constant, { ...scope, locals: new Map() });
    }
    if (ts.isIdentifier(node) || ts.isElementAccessExpression(node) || memberOf(node) === 'getInt32') {
      const { setUp, load } = this.place(node, scope);
      return after(setUp, load);
    }
    if (ts.isConditionalExpression(node)) {
      const [test, yes, no] = values(node.condition, node.whenTrue, node.whenFalse);
      return this.choose(node, test, yes, no);
    }
    if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return this.unary(node, scope);
    if (ts.isBinaryExpression(node))
      return this.operate(node, node.operatorToken.getText(), values(node.left, node.right));
    if (!ts.isCallExpression(node)) return refuse(node, 'not an expression of the subset');
    const name = node.expression.getText();
    // WebAssembly has an instruction for what `countOnes` spells out.
    if (!this.definitions.has(name) || name === 'countOnes') return this.operate(node, name, values(...node.arguments));
    const { text, type } = this.inline(node, scope);
    return { text, type: type ?? refuse(node, 'has no value'), plain: false };
  }

  private unary(node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression, scope: Scope): Operand {
    const operator = ts.tokenToString(node.operator) as string;
    if (operator.length === 2) {
      const place = this.place(node.operand, scope);
      const [old, keep] = this.hold(place.load);
      const changed = this.operate(node, operator[0], [read(old), integer(1)]);
      return after(place.setUp + keep + place.store(changed), ts.isPrefixUnaryExpression(node) ? changed : read(old));
    }
    const operand = this.value(node.operand, scope, 'i32');
    if (operator === '!') return applied('i32', 'i32.eqz', operand);
    return operator === '~'
      ? this.operate(node, '^', [operand, integer(-1)])
      : this.operate(node, operator, [integer(0), operand]);
  }

  private operate(node: ts.Node, name: string, given: Operand[]): Operand {
    const type = commonType(given);
    const operands = given.map((operand) => converted(operand, type) ?? refuse(node, 'mixes types'));
    const [left, right] = operands;
    if (name === '&&' || name === '||') {
      if (right.plain) return this.operate(node, name[0], operands);
      return name === '&&' ? this.choose(node, left, right, integer(0)) : this.choose(node, left, integer(1), right);
    }
    if (type === 'i32' && (name === 'Math.min' || name === 'Math.max')) {
      const [[a, first], [b, second]] = operands.map((operand) => this.hold(operand));
      const test = this.operate(node, name === 'Math.min' ? '<' : '>', [read(a), read(b)]);
      return after(first + second, this.choose(node, test, read(a), read(b)));
    }
    return operation(name, type, operands) ?? refuse(node, `the subset has no ${name} for ${type}`);
  }

  /** With no branch, if both sides may run. */
  private choose(node: ts.Node, test: Operand, ...sides: Operand[]): Operand {
    const type = commonType(sides);
    const [yes, no] = sides.map((side) => converted(side, type) ?? refuse(node, 'mixes types'));
    if (yes.plain && no.plain && test.plain) return applied(type, 'select', yes, no, test);
    return { type, text: `(if ${resultOf(type)} ${test.text} (then ${yes.text}) (else ${no.text}))`, plain: false };
  }

  private inline(call: ts.CallExpression, scope: Scope): { text: string; type: Scalar | undefined } {
    const fn = this.definitions.get(call.expression.getText());
    if (fn === undefined || !ts.isFunctionDeclaration(fn)) return refuse(call, 'not a function of the primitives');
    const bound = fn.parameters.map(({ name, type }, at): [Local, string] =>
      cellOf(type as ts.TypeNode)
        ? [this.array(call.arguments[at], scope), '']
        : this.fix(this.value(call.arguments[at], scope, scalarOf(type as ts.TypeNode)), name.getText()),
    );
    const type = returnTypeOf(fn);
    const body = this.body(
      fn,
      bound.map(([local]) => local),
    );
    return { text: `(block ${resultOf(type)} ${bound.map(([, code]) => code).join(' ')} ${body})`, type };
  }
}

const resultOf = (type: Scalar | undefined): string => (type ? `(result ${wasmType(type)})` : '');

const read = ({ id, type, offset = 0 }: Local): Operand =>
  plus({ type, text: `(local.get ${id})`, plain: true }, offset);

function after(code: string, value: Operand): Operand {
  return code === ''
    ? value
    : { type: value.type, text: `(block ${resultOf(value.type)} ${code} ${value.text})`, plain: false };
}

function memberOf(node: ts.Node): string | undefined {
  return ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression)
    ? node.expression.name.text
    : undefined;
}

function accessOf(node: ts.Expression): [array: ts.Expression, index: ts.Expression] {
  if (ts.isElementAccessExpression(node)) return [node.expression, node.argumentExpression];
  if (!ts.isCallExpression(node) || node.arguments.at(-1)?.getText() !== 'true') return refuse(node, 'not a place');
  return [(node.expression as ts.PropertyAccessExpression).expression, node.arguments[0]];
}
