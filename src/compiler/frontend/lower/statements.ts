import { ts } from 'ts-morph';
import { hasKey, objectKeys } from '../../hir/builtins/objects.js';
import { isNullish, lessOrEqual, not, strictEquals } from '../../hir/builtins/operators.js';
import { constant, type Label, type Value } from '../../hir/nodes.js';
import { findOwn, isAssignment, isFunctionValue, isIncrement, unwrap } from '../binding/syntax.js';
import { makesError } from './calls.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import type { Enclosure, Frame } from './frame.js';
import { lowerResult } from './functions.js';
import { initializeLocal } from './locals.js';
import { bindPattern, referenceTo } from './patterns.js';
import { describeSyntax } from './syntax.js';

export function hoistFunctions(cx: Lowering, statements: readonly ts.Statement[]): void {
  for (const node of statements) {
    if (!ts.isFunctionDeclaration(node) || !node.body || !node.name) continue;
    initializeLocal(cx, node.name, cx.token({ kind: 'closure', node, frame: cx.frame }));
  }
}

function lowerStatements(cx: Lowering, statements: readonly ts.Statement[]): void {
  hoistFunctions(cx, statements);
  for (const statement of statements) lowerStatement(cx, statement);
}

export function declareVariable(cx: Lowering, node: ts.VariableDeclaration): void {
  const flags = ts.getCombinedNodeFlags(node);
  if (flags & ts.NodeFlags.Using) cx.unsupported('unsupported-syntax', 'it has a using declaration', node);
  else if (node.initializer) bindPattern(cx, node.name, lowerExpression(cx, node.initializer));
  // In a function, `var x` with no value does nothing.
  else if (flags & ts.NodeFlags.Let || cx.calls.length === 0) bindPattern(cx, node.name, constant(undefined));
}

export function lowerStatement(cx: Lowering, node: ts.Statement): void {
  cx.at(node, () => lower(cx, node));
}

const isInert = (node: ts.Statement): boolean =>
  ts.isEmptyStatement(node) ||
  ts.isFunctionDeclaration(node) ||
  ts.isTypeAliasDeclaration(node) ||
  (ts.isEnumDeclaration(node) &&
    node.members.every(({ initializer }) => !initializer || ts.isLiteralExpression(initializer))) ||
  ts.isInterfaceDeclaration(node);

function lower(cx: Lowering, node: ts.Statement): void {
  if (ts.isVariableStatement(node)) for (const each of node.declarationList.declarations) declareVariable(cx, each);
  else if (ts.isExpressionStatement(node)) lowerExpression(cx, node.expression);
  else if (ts.isBlock(node)) lowerStatements(cx, node.statements);
  else if (ts.isReturnStatement(node)) lowerReturn(cx, node);
  else if (ts.isIfStatement(node)) {
    const { thenStatement, elseStatement } = node;
    cx.if(
      lowerExpression(cx, node.expression),
      () => lowerStatement(cx, thenStatement),
      () => elseStatement && lowerStatement(cx, elseStatement),
    );
  } else if (ts.isThrowStatement(node)) lowerThrow(cx, node);
  else if (ts.isForStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node)) lowerLoop(cx, node);
  else if (ts.isForInStatement(node) || (ts.isForOfStatement(node) && !node.awaitModifier)) lowerIteration(cx, node);
  else if (ts.isBreakOrContinueStatement(node)) lowerJump(cx, node);
  else if (ts.isSwitchStatement(node)) lowerSwitch(cx, node);
  else if (ts.isTryStatement(node)) lowerTry(cx, node);
  else if (ts.isLabeledStatement(node)) {
    cx.labelled(node.label.text, (exit) =>
      within(cx, { kind: 'statement', node, exit }, () => lowerStatement(cx, node.statement)),
    );
  } else if (!isInert(node)) cx.unsupported('unsupported-syntax', `it has ${describeSyntax(node)}`);
}

function within(cx: Lowering, enclosure: Enclosure, build: () => void): void {
  const frame = cx.frame as Frame;
  const outer = frame.enclosures;
  frame.enclosures = [...outer, enclosure];
  build();
  frame.enclosures = outer;
}

/** Runs the `finally` blocks between here and the enclosure at `depth`, and jumps. */
function leave(cx: Lowering, depth: number, jump: () => void): void {
  const frame = cx.frame as Frame;
  const { enclosures } = frame;
  for (let position = enclosures.length - 1; position > depth; position--) {
    const enclosure = enclosures[position];
    frame.enclosures = enclosures.slice(0, position);
    if (enclosure.kind === 'finally') lowerStatement(cx, enclosure.block);
  }
  frame.enclosures = enclosures;
  jump();
}

function lowerReturn(cx: Lowering, node: ts.ReturnStatement): void {
  const { enclosures, exits } = cx.frame as Frame;
  if (!exits) throw new Error('a return statement is outside a function');
  const inLoop = enclosures.some((enclosure) => enclosure.kind === 'statement' && enclosure.next);
  const { sink, label } = inLoop ? exits.fromLoop : exits.direct;
  if (enclosures.some((enclosure) => enclosure.kind === 'finally')) {
    const result = lowerResult(cx, node.expression, undefined);
    leave(cx, -1, () => sink(result));
  } else {
    lowerResult(cx, node.expression, sink);
  }
  cx.break(label);
}

function lowerJump(cx: Lowering, node: ts.BreakOrContinueStatement): void {
  const { enclosures } = cx.frame as Frame;
  const continues = ts.isContinueStatement(node);
  const isNamed = (statement: ts.Node): boolean =>
    ts.isLabeledStatement(statement) &&
    (statement.label.text === node.label?.text || (continues && isNamed(statement.parent)));
  const depth = enclosures.findLastIndex((enclosure) => {
    if (enclosure.kind === 'finally' || (continues && !enclosure.next)) return false;
    if (!node.label) return !ts.isLabeledStatement(enclosure.node);
    return isNamed(continues ? enclosure.node.parent : enclosure.node);
  });
  const target = enclosures[depth];
  if (target?.kind !== 'statement') cx.unsupported('unsupported-syntax', 'it has a jump that leads nowhere');
  else leave(cx, depth, () => cx.break(continues ? (target.next as Label) : target.exit));
}

function lowerLoopBody(cx: Lowering, node: ts.IterationStatement, exit: Label): void {
  cx.labelled('next', (next) =>
    within(cx, { kind: 'statement', node, exit, next }, () => lowerStatement(cx, node.statement)),
  );
}

function lowerLoop(cx: Lowering, node: ts.ForStatement | ts.WhileStatement | ts.DoStatement): void {
  const { initializer, condition, incrementor } = ts.isForStatement(node)
    ? node
    : { initializer: undefined, condition: node.expression, incrementor: undefined };
  if (initializer && ts.isVariableDeclarationList(initializer)) {
    for (const declaration of initializer.declarations) {
      // It would see the variables as they were before the first iteration.
      if (declaration.initializer && isFunctionValue(unwrap(declaration.initializer)))
        cx.unsupported('unsupported-syntax', "it declares a function in a loop's head", declaration);
      declareVariable(cx, declaration);
    }
  } else if (initializer) lowerExpression(cx, initializer);

  cx.labelled('done', (exit) => {
    const test = (): void => condition && cx.if(cx.op(not, lowerExpression(cx, condition)), () => cx.break(exit));
    const iteration = (): void => {
      if (!ts.isDoStatement(node)) test();
      lowerLoopBody(cx, node, exit);
      if (incrementor) lowerExpression(cx, incrementor);
      if (ts.isDoStatement(node)) test();
    };
    cx.add({ kind: 'loop', body: cx.nested(() => cx.repeated(iteration)) });
  });
}

function lowerIteration(cx: Lowering, node: ts.ForInOrOfStatement): void {
  const source = lowerExpression(cx, node.expression);
  const { initializer } = node;
  const visit = (item: Value, exit: Label): void => {
    if (ts.isVariableDeclarationList(initializer)) bindPattern(cx, initializer.declarations[0].name, item);
    else referenceTo(cx, initializer).set(item);
    lowerLoopBody(cx, node, exit);
  };
  cx.labelled('done', (exit) => {
    if (ts.isForOfStatement(node)) return cx.each(source, (item) => visit(item, exit));
    cx.if(cx.op(isNullish, source), () => cx.break(exit));
    // A key that is deleted on the way is skipped.
    return cx.each(cx.op(objectKeys, source), (key) => cx.if(cx.op(hasKey, key, source), () => visit(key, exit)));
  });
}

function endsInJump(statements: readonly ts.Statement[]): boolean {
  const last = statements.at(-1);
  if (last && ts.isBlock(last)) return endsInJump(last.statements);
  return !!last && (ts.isBreakOrContinueStatement(last) || ts.isReturnStatement(last) || ts.isThrowStatement(last));
}

function lowerSwitch(cx: Lowering, node: ts.SwitchStatement): void {
  const subject = lowerExpression(cx, node.expression);
  const { clauses } = node.caseBlock;
  const matches = (clause: ts.CaseClause): Value =>
    cx.op(strictEquals, subject, lowerExpression(cx, clause.expression));
  hoistFunctions(
    cx,
    clauses.flatMap((clause) => clause.statements),
  );
  const run = (clause: ts.CaseOrDefaultClause): void => {
    for (const statement of clause.statements) lowerStatement(cx, statement);
  };
  const isChain = clauses.slice(0, -1).every((clause) => ts.isCaseClause(clause) && endsInJump(clause.statements));

  cx.labelled('switch', (exit) =>
    within(cx, { kind: 'statement', node, exit }, () => {
      if (isChain) {
        for (const clause of clauses)
          cx.if(ts.isCaseClause(clause) ? matches(clause) : constant(true), () => run(clause));
        return;
      }
      // Find the clause to start at, then run it and all that follow.
      const fallback = clauses.findIndex(ts.isDefaultClause);
      const entry = cx.declare('entry', fallback < 0 ? clauses.length : fallback);
      cx.labelled('matched', (matched) => {
        for (const [position, clause] of clauses.entries()) {
          if (!ts.isCaseClause(clause)) continue;
          cx.if(matches(clause), () => {
            cx.assign(entry, position);
            cx.break(matched);
          });
        }
      });
      const first = cx.read(entry);
      for (const [position, clause] of clauses.entries()) cx.if(cx.op(lessOrEqual, first, position), () => run(clause));
    }),
  );
}

/** What is thrown is left to the replay, where working it out may do anything. */
function lowerThrow(cx: Lowering, { expression }: ts.ThrowStatement): void {
  const runsCode = (node: ts.Node): node is ts.Node =>
    ts.isNewExpression(node)
      ? !makesError(cx, node)
      : ts.isCallLikeExpression(node) || isAssignment(node) || isIncrement(node);
  if (findOwn(expression, runsCode).length > 0) cx.replaysUnseenCode = true;
  cx.replay();
}

/** Whatever throws is replayed, and the original function then runs the `catch`: no kernel ever does. */
function lowerTry(cx: Lowering, { tryBlock, catchClause, finallyBlock }: ts.TryStatement): void {
  const effects = catchClause && cx.program.effectsOf(catchClause.block);
  // To a nested function, the objects of the one around it look shared. They aren't, if the whole call is pure.
  const isContained = (): boolean => !cx.initializing && cx.outermostEffects()?.pure === true;
  if (effects && !effects.pure && !isContained()) cx.add({ kind: 'unsupported', reason: effects.reason });
  else if (catchClause) cx.requireNoSideEffects();
  if (catchClause) cx.replaysUnseenCode = true;
  if (!finallyBlock) {
    lowerStatement(cx, tryBlock);
    return;
  }
  within(cx, { kind: 'finally', block: finallyBlock }, () => lowerStatement(cx, tryBlock));
  lowerStatement(cx, finallyBlock);
}
