/** Declaring, reading and assigning the locals of the functions being inlined. */
import { ts } from 'ts-morph';
import { get, objectOf, set } from '../../hir/builtins/objects.js';
import { constant, unset, type Value, variable } from '../../hir/nodes.js';
import { findOwn, isVar, nameOf, scopeOf } from '../binding/syntax.js';
import { type Lowering, Restart } from './context.js';
import type { Slot } from './frame.js';

const BOX = objectOf(['value']);

function declarationOf(cx: Lowering, name: ts.Identifier): ts.Declaration | undefined {
  const binding = cx.program.resolve(name);
  return binding.kind === 'declared' ? binding.declaration : undefined;
}

const innermostRecursion = (cx: Lowering): Slot['recursion'] => cx.calls.findLast((call) => call.again);

export function defineLocal(
  cx: Lowering,
  declaration: ts.Declaration,
  name: string,
  value: Value,
  changes?: boolean,
): void {
  const isBoxed = cx.choices.boxed.has(declaration);
  const isVariable = changes || cx.program.isReassigned(declaration);
  if (!isBoxed && !isVariable && value.kind !== 'constant') value.name ??= name;
  const storage = isBoxed ? { box: cx.op(BOX, value) } : isVariable ? { variable: cx.declare(name, value) } : { value };
  const place = { block: cx.block, after: cx.block.at(-1) };
  cx.frame?.slots.set(declaration, {
    ...storage,
    ...place,
    initializing: cx.initializing,
    recursion: innermostRecursion(cx),
  });
}

/** A closure may be called after the branch that made it has ended. What it uses then gets out through a variable. */
function inScope(cx: Lowering, value: Value, { block, after }: Slot): Value {
  if (value.kind === 'constant' || cx.open.has(block) || cx.open.has(cx.provenance.blockOf(value) ?? block))
    return value;
  const kept = variable(value.name ?? 'kept');
  block.splice(after ? block.indexOf(after) + 1 : 0, 0, ...cx.nested(() => cx.assign(kept, value)));
  return cx.read(kept);
}

/** A `let` or `const` of one clause of a `switch` may never have been set when a later clause runs. */
const isInEarlierClause = (cx: Lowering, declaration: ts.Declaration, slot: Slot): boolean =>
  !cx.open.has(slot.block) &&
  !isVar(declaration) &&
  ts.isCaseBlock(
    ts.findAncestor(declaration, (node) => ts.isBlock(node) || ts.isCaseBlock(node) || ts.isFunctionLike(node)) ??
      declaration,
  );

/** Every `var` is undefined from the start of its function. */
export function hoistVars(cx: Lowering, body: ts.Node): void {
  const isDeclaration = (node: ts.Node): node is ts.VariableDeclaration | ts.BindingElement =>
    (ts.isVariableDeclaration(node) || ts.isBindingElement(node)) && isVar(node);
  for (const node of findOwn(body, isDeclaration)) {
    const declaration = ts.isIdentifier(node.name) ? declarationOf(cx, node.name) : undefined;
    if (!declaration || cx.frame?.slots.has(declaration)) continue;
    const statement = ts.findAncestor(node, ts.isVariableDeclarationList)?.parent;
    const isSetOnce = statement && ts.isVariableStatement(statement) && statement.parent === body;
    defineLocal(cx, declaration, node.name.getText(), constant(undefined), !isSetOnce);
  }
}

export function initializeLocal(cx: Lowering, name: ts.Identifier, value: Value): void {
  const declaration = declarationOf(cx, name) ?? (name.parent as ts.Declaration);
  const slot = cx.frame?.slots.get(declaration);
  if (slot && !('value' in slot) && isVar(name.parent)) writeSlot(cx, declaration, slot, value);
  else defineLocal(cx, declaration, name.text, value);
}

/** Null for a local that exists and has no value yet; undefined for a name from outside. */
function slotOf(cx: Lowering, declaration: ts.Declaration): Slot | null | undefined {
  const owner = scopeOf(declaration);
  for (let frame = cx.frame; frame; frame = frame.parent) {
    if (frame.node === owner) return frame.slots.get(declaration) ?? (ts.isSourceFile(owner) ? undefined : null);
  }
  return undefined;
}

/** Undefined if the name is not a local of a function being inlined. */
export function readLocal(cx: Lowering, declaration: ts.Declaration): Value | undefined {
  const slot = slotOf(cx, declaration);
  if (slot === undefined) return undefined;
  if (slot === null) return tooEarly(cx, declaration);
  const isKnown = 'value' in slot && slot.value.kind === 'constant';
  if (isInEarlierClause(cx, declaration, slot)) return outlived(cx, declaration);
  if (!isKnown && slot.initializing !== cx.initializing && !cx.program.initializersOf(declaration)) {
    return cx.unsupported(
      'hidden-state',
      `it reads ${nameOf(declaration) ?? 'a local'}, which a closure keeps and may change`,
    );
  }
  if ('value' in slot) return inScope(cx, slot.value, slot);
  return 'variable' in slot ? cx.read(slot.variable) : cx.op(get, inScope(cx, slot.box, slot), 'value');
}

function tooEarly(cx: Lowering, declaration: ts.Declaration): Value {
  if (!ts.isVariableDeclaration(declaration) && !ts.isBindingElement(declaration) && !ts.isParameter(declaration)) {
    return cx.unsupported(
      'unsupported-syntax',
      `it uses ${nameOf(declaration) ?? 'a local'}, which is not a variable or a function`,
    );
  }
  cx.replay();
  return unset();
}

const outlived = (cx: Lowering, declaration: ts.Declaration): Value =>
  cx.unsupported(
    'unsupported-syntax',
    `it uses ${nameOf(declaration) ?? 'a local'} outside the clause that declares it`,
  );

export function assignLocal(cx: Lowering, name: ts.Identifier, value: Value): void {
  const declaration = declarationOf(cx, name);
  const slot = declaration && slotOf(cx, declaration);
  if (declaration && slot === null) tooEarly(cx, declaration);
  else if (!declaration || !slot || slot.initializing !== cx.initializing) {
    cx.unsupported('side-effect', `it assigns to ${name.text}, which outlives the call`, name);
  } else if (isInEarlierClause(cx, declaration, slot)) outlived(cx, declaration);
  else writeSlot(cx, declaration, slot, value);
}

function writeSlot(cx: Lowering, declaration: ts.Declaration, slot: Slot, value: Value): void {
  if ('box' in slot) cx.op(set, inScope(cx, slot.box, slot), 'value', value);
  // Assigning to a constant throws.
  else if ('value' in slot || ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const) cx.replay();
  else if (slot.recursion === innermostRecursion(cx)) cx.assign(slot.variable, value);
  else {
    cx.choices.boxed.add(declaration);
    throw new Restart();
  }
}
