/** Lowers one primitive to the LIR. An array becomes its address, and every call is inlined. */
import ts from 'typescript';
import { Builder } from '../../src/compiler/lir/builder.js';
import * as lir from '../../src/compiler/lir/nodes.js';
import { applied, commonType, converted, integer, literal, type Operand, operation, plus, sumOf } from './operators.js';
import { type Cell, cellOf, isOut, machineType, refuse, returnTypeOf, type Scalar, scalarOf } from './types.js';
import { countedBy, nodesIn, STEPS_PER_TRIP } from './unroll.js';

/** No array starts before this address, so taking an offset up to it out of an address leaves that positive. */
const MAX_OFFSET = 256;

/** The top-level functions and constants of all the files, by name. */
export type Definitions = ReadonlyMap<string, ts.FunctionDeclaration | ts.Expression>;

interface Variable extends Operand {
  /** Present if it is an array's address. */
  readonly cell?: Cell;
  /** Present if it can't be assigned: its value is this much more than the local's. */
  readonly offset?: number;
}

/** What the names and jumps mean at some point. */
interface Scope {
  readonly variables: Map<string, Variable>;
  readonly exit: { readonly label: lir.Label; readonly result: Operand | undefined };
  readonly end?: lir.Label;
  readonly next?: lir.Label;
}

/** Where a value can be read and written. */
interface Place {
  readonly type: Scalar;
  load(): Operand;
  store(value: Operand): void;
}

export class Translator {
  private readonly b = new Builder();
  private readonly written = new Set<lir.Value>();

  constructor(
    private readonly definitions: Definitions,
    private readonly unrolls: boolean,
  ) {}

  /** With a letter for each parameter: a `n`umber, or an array that is `r`ead, `w`ritten or `o`ut. */
  translate(fn: ts.FunctionDeclaration): { func: lir.Func; signature: string } {
    const parameters = fn.parameters.map(({ name, type: node }): Variable => {
      const cell = cellOf(node as ts.TypeNode);
      const type = cell ? 'i32' : scalarOf(node as ts.TypeNode);
      return { type, cell, value: this.b.parameter(cell ? 'pointer' : machineType(type), name.getText()) };
    });
    const func = this.b.finish(fn.name?.text as string, this.body(fn, parameters)?.value);
    const letterOf = ({ value, cell }: Variable, at: number): string =>
      !cell ? 'n' : isOut(fn.parameters[at].type as ts.TypeNode) ? 'o' : this.written.has(value) ? 'w' : 'r';
    return { func, signature: parameters.map(letterOf).join('') };
  }

  private body(fn: ts.FunctionDeclaration, parameters: readonly Variable[]): Operand | undefined {
    const type = returnTypeOf(fn);
    const result = type && { type, value: this.b.local(machineType(type), 'result') };
    const variables = new Map(parameters.map((variable, at) => [fn.parameters[at].name.getText(), variable]));
    this.block('exit', (label) => this.statement(fn.body, { variables, exit: { label, result } }));
    return result;
  }

  private block(name: string, build: (label: lir.Label) => void): void {
    this.b.labelled('block', name, build);
  }

  private hold({ type, value }: Operand, name = 'held'): Operand {
    return { type, value: this.b.hold(value, name) };
  }

  /** The same, for a name that is never assigned. */
  private fix(value: Operand, name: string): Variable {
    const { base = integer(0), offset } = sumOf(value);
    return { ...this.hold(base, name), offset };
  }

  private statement(node: ts.Node | undefined, scope: Scope): void {
    if (node === undefined) return;
    const inner = { ...scope, variables: new Map(scope.variables) };
    if (ts.isBlock(node)) for (const each of node.statements) this.statement(each, inner);
    else if (ts.isVariableStatement(node)) this.statement(node.declarationList, scope);
    else if (ts.isVariableDeclarationList(node)) for (const each of node.declarations) this.declare(each, scope);
    else if (ts.isExpressionStatement(node)) this.effect(node.expression, scope);
    else if (ts.isExpression(node)) this.effect(node, scope);
    else if (ts.isBreakStatement(node) && !node.label) this.b.branch(scope.end as lir.Label);
    else if (ts.isContinueStatement(node) && !node.label) this.b.branch(scope.next as lir.Label);
    else if (ts.isWhileStatement(node)) this.loop(node.expression, node.statement, undefined, inner);
    else if (ts.isForStatement(node) && node.condition) {
      this.statement(node.initializer, inner);
      if (this.unrolls) this.unrolled(node, inner);
      this.loop(node.condition, node.statement, node.incrementor, inner);
    } else if (ts.isIfStatement(node)) {
      this.either(
        node.expression,
        scope,
        () => this.statement(node.thenStatement, inner),
        () => this.statement(node.elseStatement, inner),
      );
    } else if (ts.isReturnStatement(node)) {
      const { label, result } = scope.exit;
      if (result && node.expression) this.b.set(result.value, this.value(node.expression, scope, result.type).value);
      this.b.branch(label);
    } else refuse(node, 'not a statement of the subset');
  }

  private declare(node: ts.VariableDeclaration, scope: Scope): void {
    const initializer = node.initializer ?? refuse(node, 'a variable needs a value');
    const value = this.value(initializer, scope, node.type && scalarOf(node.type));
    const name = node.name.getText();
    scope.variables.set(name, node.parent.flags & ts.NodeFlags.Const ? this.fix(value, name) : this.hold(value, name));
  }

  private either(condition: ts.Expression, scope: Scope, whenTrue: () => void, whenFalse: () => void): void {
    this.block('if', (end) => {
      this.block('else', (otherwise) => {
        this.branch(condition, false, otherwise, scope);
        whenTrue();
        this.b.branch(end);
      });
      whenFalse();
    });
  }

  private loop(condition: ts.Expression, body: ts.Statement, step: ts.Expression | undefined, scope: Scope): void {
    this.block('end', (end) => {
      this.branch(condition, false, end, scope);
      this.b.labelled('loop', 'again', (again) => {
        this.block('next', (next) => this.statement(body, { ...scope, end, next }));
        this.statement(step, scope);
        this.branch(condition, true, again, scope);
      });
    });
  }

  /** Takes as many of a loop's steps as it can several at a time, and leaves the rest. */
  private unrolled(node: ts.ForStatement, scope: Scope): void {
    const [counter, limit] = countedBy(node, (call) => this.definitions.get(call.expression.getText())) ?? [];
    if (!counter || !limit) return;
    const variable = scope.variables.get(counter.getText()) as Variable;
    const end = this.b.hold(plus(this.value(limit, scope, 'i32'), 1 - STEPS_PER_TRIP).value, 'end');
    const steps = (): void => {
      for (let offset = 0; offset < STEPS_PER_TRIP; offset++) {
        const variables = new Map(scope.variables).set(counter.getText(), { ...variable, offset });
        this.block('next', (next) => this.statement(node.statement, { ...scope, variables, next }));
      }
    };
    this.b.count(variable.value as lir.Local, end, steps, STEPS_PER_TRIP);
  }

  /** Goes to `label` if the condition is `wanted`. Here `&&` and `||` are branches too. */
  private branch(node: ts.Expression, wanted: boolean, label: lir.Label, scope: Scope): void {
    const operator = ts.isBinaryExpression(node) && node.operatorToken.getText();
    if (ts.isParenthesizedExpression(node)) this.branch(node.expression, wanted, label, scope);
    else if (ts.isBinaryExpression(node) && (operator === '&&' || operator === '||')) {
      const decides = operator === '||';
      this.block('past', (past) => {
        this.branch(node.left, decides, decides === wanted ? label : past, scope);
        this.branch(node.right, wanted, label, scope);
      });
    } else {
      const { value } = this.value(node, scope, 'i32');
      this.b.branch(label, wanted ? value : lir.op('eqz', value));
    }
  }

  /** An expression whose value, if it has one, is not used. */
  private effect(node: ts.Expression, scope: Scope): void {
    if (ts.isCallExpression(node)) {
      if (memberOf(node) === 'setInt32') this.place(node, scope).store(this.value(node.arguments[1], scope, 'i32'));
      else if (node.expression.getText() === 'copySixteen') this.copySixteen(node.arguments, scope);
      else this.inline(node, scope);
    } else if (!ts.isBinaryExpression(node)) this.value(node, scope);
    else if (node.operatorToken.getText() === ',') for (const side of [node.left, node.right]) this.effect(side, scope);
    else {
      const operator = node.operatorToken.getText().slice(0, -1);
      const place = this.place(node.left, scope);
      const before = operator && this.hold(place.load());
      const right = this.value(node.right, scope, place.type);
      place.store(before ? this.operate(node, operator, [before, right]) : right);
    }
  }

  /** The LIR has an opcode for what this function spells out. */
  private copySixteen(args: readonly ts.Expression[], scope: Scope): void {
    const [from, to] = [0, 2].map((at) =>
      lir.element(this.array(args[at], scope).value, this.value(args[at + 1], scope, 'i32').value, 0),
    );
    this.written.add(this.array(args[2], scope).value);
    this.b.store('copy16', to, from);
  }

  private place(node: ts.Expression, scope: Scope): Place {
    if (ts.isIdentifier(node)) {
      const { type, value, cell, offset } = scope.variables.get(node.text) ?? refuse(node, 'not a variable');
      if (cell) refuse(node, 'an array is not a value');
      return {
        type,
        load: () => plus({ type, value }, offset ?? 0),
        store: (next) => (offset === undefined ? this.b.set(value, next.value) : refuse(node, 'is a constant')),
      };
    }
    const [name, indexNode] = accessOf(node);
    const { value: array, cell } = this.array(name, scope);
    const index = this.value(indexNode, scope, 'i32');
    const sum = sumOf(index);
    const { base = integer(0), offset } =
      (sum.offset << cell.shift) >>> 0 <= MAX_OFFSET ? sum : { base: index, offset: 0 };
    const address = this.b.hold(lir.element(array, base.value, cell.shift), 'at');
    return {
      type: cell.type,
      load: () =>
        this.hold({ type: cell.type, value: lir.operation(`load.${cell.stored}`, [address], offset << cell.shift) }),
      store: ({ value }) => {
        this.written.add(array);
        this.b.store(`store.${cell.stored}`, address, value, offset << cell.shift);
      },
    };
  }

  private array(node: ts.Expression, scope: Scope): Variable & { cell: Cell } {
    const variable = scope.variables.get(node.getText());
    return variable?.cell ? { ...variable, cell: variable.cell } : refuse(node, 'not an array parameter');
  }

  private value(node: ts.Expression, scope: Scope, wanted?: Scalar): Operand {
    const operand = this.expression(node, scope);
    return wanted ? (converted(operand, wanted) ?? refuse(node, `is ${operand.type}, not ${wanted}`)) : operand;
  }

  /** An operand is computed where it is used, so it is held if a later one counts a variable up or down. */
  private values(nodes: readonly ts.Expression[], scope: Scope): Operand[] {
    return nodes.map((node, at) => {
      const operand = this.value(node, scope);
      return nodes
        .slice(at + 1)
        .flatMap(nodesIn)
        .some(isStep)
        ? this.hold(operand)
        : operand;
    });
  }

  /** It reads no memory and changes nothing, so it may run even if its value is not used. */
  private isPlain(node: ts.Node): boolean {
    const isInlined = (each: ts.Node): boolean =>
      ts.isCallExpression(each) && this.definitions.has(each.expression.getText());
    return !nodesIn(node).some((each) => isStep(each) || isAccess(each) || isInlined(each));
  }

  private expression(node: ts.Expression, scope: Scope): Operand {
    if (ts.isParenthesizedExpression(node)) return this.value(node.expression, scope);
    if (ts.isNumericLiteral(node)) return literal(Number(node.text));
    if (node.getText() === 'Number.NaN') return literal(Number.NaN);
    if (ts.isBigIntLiteral(node)) return { type: 'i64', value: lir.constant('i64', BigInt(node.text.slice(0, -1))) };
    if (/^(true|false)$/.test(node.getText())) return integer(Number(node.getText() === 'true'));
    if (ts.isIdentifier(node) && !scope.variables.has(node.text)) {
      const constant = this.definitions.get(node.text);
      if (constant === undefined || ts.isFunctionDeclaration(constant)) return refuse(node, 'not a constant');
      return this.value(constant, { ...scope, variables: new Map() });
    }
    if (ts.isIdentifier(node) || isAccess(node)) return this.place(node, scope).load();
    if (ts.isConditionalExpression(node)) return this.conditional(node, scope);
    if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return this.unary(node, scope);
    if (ts.isBinaryExpression(node)) return this.binary(node, scope);
    if (!ts.isCallExpression(node)) return refuse(node, 'not an expression of the subset');
    const name = node.expression.getText();
    // The LIR has an opcode for what `countOnes` spells out.
    if (!this.definitions.has(name) || name === 'countOnes')
      return this.operate(node, name, this.values(node.arguments, scope));
    return this.inline(node, scope) ?? refuse(node, 'has no value');
  }

  /** With no branch, if both sides may run. */
  private conditional(node: ts.ConditionalExpression, scope: Scope): Operand {
    const { condition, whenTrue, whenFalse } = node;
    if (this.isPlain(node)) {
      const [test, ...sides] = this.values([condition, whenTrue, whenFalse], scope);
      return applied(commonType(sides), 'select', test, ...this.unified(node, sides));
    }
    let result: Operand | undefined;
    const take = (side: ts.Expression) => (): void => {
      const operand = this.value(side, scope, result?.type);
      if (result) this.b.set(result.value, operand.value);
      else result = this.hold(operand, 'chosen');
    };
    this.either(condition, scope, take(whenTrue), take(whenFalse));
    return result as Operand;
  }

  private binary(node: ts.BinaryExpression, scope: Scope): Operand {
    const operator = node.operatorToken.getText();
    const isLogical = operator === '&&' || operator === '||';
    if (!isLogical || this.isPlain(node.right))
      return this.operate(node, isLogical ? operator[0] : operator, this.values([node.left, node.right], scope));
    const result = this.hold(integer(0), 'chosen');
    this.either(
      node,
      scope,
      () => this.b.set(result.value, 1),
      () => {},
    );
    return result;
  }

  private unary(node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression, scope: Scope): Operand {
    const operator = ts.tokenToString(node.operator) as string;
    if (isStep(node)) {
      const place = this.place(node.operand, scope);
      const before = this.hold(place.load());
      const after = this.operate(node, operator[0], [before, integer(1)]);
      place.store(after);
      return ts.isPrefixUnaryExpression(node) ? after : before;
    }
    const operand = this.value(node.operand, scope, 'i32');
    if (operator === '!') return applied('i32', 'eqz', operand);
    return operator === '~'
      ? this.operate(node, '^', [operand, integer(-1)])
      : this.operate(node, operator, [integer(0), operand]);
  }

  private unified(node: ts.Node, operands: readonly Operand[], type = commonType(operands)): Operand[] {
    return operands.map((operand) => converted(operand, type) ?? refuse(node, 'mixes types'));
  }

  private operate(node: ts.Node, name: string, given: Operand[]): Operand {
    const type = name === '/' ? 'f64' : commonType(given);
    const operands = this.unified(node, given, type);
    if (type !== 'i32' || (name !== 'Math.min' && name !== 'Math.max'))
      return operation(name, type, operands) ?? refuse(node, `the subset has no ${name} for ${type}`);
    const sides = operands.map((operand) => this.hold(operand));
    return applied(type, 'select', this.operate(node, name === 'Math.min' ? '<' : '>', sides), ...sides);
  }

  private inline(call: ts.CallExpression, scope: Scope): Operand | undefined {
    const fn = this.definitions.get(call.expression.getText());
    if (fn === undefined || !ts.isFunctionDeclaration(fn)) return refuse(call, 'not a function of the primitives');
    const parameters = fn.parameters.map(({ name, type }, at) =>
      cellOf(type as ts.TypeNode)
        ? this.array(call.arguments[at], scope)
        : this.fix(this.value(call.arguments[at], scope, scalarOf(type as ts.TypeNode)), name.getText()),
    );
    return this.body(fn, parameters);
  }
}

const isStep = (node: ts.Node): boolean =>
  (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) &&
  ts.tokenToString(node.operator)?.length === 2;

const isAccess = (node: ts.Node): boolean => ts.isElementAccessExpression(node) || memberOf(node) === 'getInt32';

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
