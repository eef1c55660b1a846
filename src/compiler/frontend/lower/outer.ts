/** Names from outside the function: globals, imports, module-level bindings and a factory's locals. */
import { ts } from 'ts-morph';
import { GLOBAL_CONSTANTS } from '../../hir/builtins/math.js';
import { type Block, constant, type Value } from '../../hir/nodes.js';
import { statementsIn } from '../../hir/walk.js';
import type { Binding } from '../binding/program.js';
import { findOwn, isFunctionValue, nameOf, rootOf, scopeOf, unwrap } from '../binding/syntax.js';
import { captureVariable, declaredType, holdsFunctions } from './captures.js';
import { isSimpleClass } from './classes.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { Frame } from './frame.js';
import { describeGlobal, isGlobalFunction, isGlobalObject } from './globals.js';
import { readLocal } from './locals.js';
import { declareVariable, lowerStatement } from './statements.js';

/** A constant with a shorter initializer than this is worth running again, since it may then fold. */
const SHORT_INITIALIZER = 400;

export function valueOfBinding(cx: Lowering, binding: Binding): Value {
  switch (binding.kind) {
    case 'global':
      return valueOfGlobal(cx, binding.name);
    case 'declared':
      return readLocal(cx, binding.declaration) ?? outerValue(cx, binding.declaration);
    case 'namespace':
      return cx.placeholder(binding, {
        code: 'function-value',
        because: 'it uses a module as a value',
        node: cx.source,
      });
    case 'opaque':
      return cx.unsupported('unknown-call', `it uses ${binding.name}, whose source can't be read`);
  }
}

export function valueOfGlobal(cx: Lowering, path: string): Value {
  const inner = path.replace(/^globalThis\./, '');
  if (inner !== path && (isGlobalFunction(inner) || isGlobalObject(inner))) return valueOfGlobal(cx, inner);
  if (GLOBAL_CONSTANTS.has(path)) return constant(GLOBAL_CONSTANTS.get(path));
  const meaning = { kind: 'global', path } as const;
  if (isGlobalFunction(path)) {
    cx.premises.builtins.add(path);
    return remembered(cx, path, () => cx.token(meaning));
  }
  const { parent } = cx.source;
  const isCalled = ts.isCallOrNewExpression(parent) && parent.expression === cx.source;
  const reason = { ...describeGlobal(path, isCalled ? 'calls' : 'uses'), node: cx.source };
  // It stays harmless until it is used, by which time its whole path is known.
  const value = cx.placeholder(meaning, reason);
  const isPartial = ts.isPropertyAccessExpression(parent) || ts.isTaggedTemplateExpression(parent);
  if (!isGlobalObject(path) && !isPartial) cx.add({ kind: 'unsupported', reason });
  return value;
}

export function remembered(cx: Lowering, key: ts.Node | string, make: () => Value): Value {
  if (!cx.outerValues.has(key)) cx.outside(cx.setup, undefined, () => cx.outerValues.set(key, make()));
  return cx.outerValues.get(key) as Value;
}

export function functionOf(declaration: ts.Declaration): ts.FunctionLikeDeclaration | undefined {
  if (ts.isFunctionDeclaration(declaration) || ts.isFunctionExpression(declaration)) return declaration;
  const initializer = initializerOf(declaration);
  const value = initializer && !ts.isBindingElement(declaration) ? unwrap(initializer) : undefined;
  return value && isFunctionValue(value) ? value : undefined;
}

function variableOf(declaration: ts.Declaration): ts.VariableDeclaration | undefined {
  const root = rootOf(declaration);
  return ts.isVariableDeclaration(root) && ts.isVariableStatement(root.parent.parent) ? root : undefined;
}

const initializerOf = (declaration: ts.Declaration): ts.Expression | undefined =>
  ts.isExportAssignment(declaration) ? declaration.expression : variableOf(declaration)?.initializer;

function outerValue(cx: Lowering, declaration: ts.Declaration): Value {
  const { program, initializing } = cx;
  const isFixed = !program.isReassigned(declaration);
  const node = isFixed ? functionOf(declaration) : undefined;
  if (node)
    return remembered(cx, declaration, () => cx.token({ kind: 'closure', node, frame: undefined, declaration }));

  const name = nameOf(declaration) ?? 'default';
  if (isSimpleClass(cx, declaration)) {
    cx.premises.check(declaration, program.exposureOf(declaration));
    const reason = {
      code: 'function-value',
      because: `it uses the class ${name} as a value`,
      node: cx.source,
    } as const;
    return cx.placeholder({ kind: 'class', node: declaration }, reason);
  }
  if (initializing && !hadFinalValue(cx, declaration, initializing)) {
    const computed = nameOf(initializing) ?? 'default';
    return cx.unsupported('hidden-state', `${computed} was computed from ${name}, which may have changed`);
  }
  const known = cx.outerValues.get(declaration);
  if (known === null) return cx.unsupported('hidden-state', `${name} is defined in terms of itself`);
  if (known) return known;

  cx.outerValues.set(declaration, null);
  try {
    const value = initialized(cx, declaration) ?? captureVariable(cx, declaration);
    if (!value) return cx.unsupported('hidden-state', `it reads ${name}, which may change and can't be reached`);
    if (value.kind !== 'constant') value.name ??= name;
    cx.outerValues.set(declaration, value);
    return value;
  } finally {
    if (!cx.outerValues.get(declaration)) cx.outerValues.delete(declaration);
  }
}

/** Whether the binding was already what it is now when `reader` was initialized. */
function hadFinalValue(cx: Lowering, declaration: ts.Declaration, reader: ts.Declaration): boolean {
  const filling = cx.program.initializersOf(declaration);
  if (!filling) return false;
  if (declaration.getSourceFile() !== reader.getSourceFile()) return true;
  return [declaration, ...filling].every((step) => step.end <= reader.pos || step === reader);
}

/** The constant, and the others that the same statements fill: those can only be run again for all of them. */
function filledTogether(cx: Lowering, declaration: ts.Declaration): ts.Declaration[] {
  const { program } = cx;
  const tables = new Set([declaration]);
  for (const table of tables) {
    for (const statement of program.initializersOf(table) ?? []) {
      for (const name of findOwn(statement, ts.isIdentifier)) {
        const isKey = ts.isPropertyAccessExpression(name.parent) && name.parent.name === name;
        const binding = isKey ? undefined : program.resolve(name);
        const other = binding?.kind === 'declared' ? binding.declaration : undefined;
        if (other && variableOf(other)?.parent.parent.parent === statement.parent) {
          if (program.initializersOf(other)?.includes(statement)) tables.add(other);
        }
      }
    }
  }
  return [...tables];
}

/**
 * Runs a constant's declaration again in the kernel's set-up. That reaches constants that their module keeps private,
 * shows which function a factory made, and lets small ones fold.
 */
function initialized(cx: Lowering, declaration: ts.Declaration): Value | undefined {
  const initializer = initializerOf(declaration);
  if (!initializer || !ts.isSourceFile(scopeOf(declaration))) return undefined;
  const filling = cx.program.initializersOf(declaration);
  if (!filling) return undefined;
  const checker = cx.program.checkerOf(declaration);
  const isNeeded = !cx.captures.canReach(declaration) || holdsFunctions(declaredType(declaration, checker), checker, 2);
  if (!isNeeded && (filling.length > 0 || initializer.getWidth() > SHORT_INITIALIZER)) return undefined;

  const block: Block = [];
  const tables = filledTogether(cx, declaration);
  const unordered = tables.flatMap((table) => [variableOf(table) ?? [], cx.program.initializersOf(table) ?? []].flat());
  const steps = [...new Set(unordered)].sort((left, right) => left.pos - right.pos);
  const values = new Map<ts.Declaration, Value | undefined>();
  let value: Value | undefined;
  cx.outside(block, declaration, () => {
    cx.frame = new Frame(declaration.getSourceFile(), undefined);
    if (!variableOf(declaration)) value = lowerExpression(cx, initializer);
    for (const step of steps) ts.isVariableDeclaration(step) ? declareVariable(cx, step) : lowerStatement(cx, step);
    value ??= readLocal(cx, declaration);
    for (const table of tables) values.set(table, readLocal(cx, table));
  });
  const isQuick = statementsIn(block).every(
    (statement) =>
      ['read', 'assign', 'if', 'block', 'break'].includes(statement.kind) ||
      (statement.kind === 'instruction' && !statement.region && !statement.op.reason),
  );
  if (!isNeeded && !isQuick && !(value && cx.provenance.functionsIn(value).length > 0)) return undefined;
  cx.setup.push(...block);
  cx.open.add(block);
  for (const [table, made] of values) if (made && !cx.outerValues.has(table)) cx.outerValues.set(table, made);
  return value;
}
