/** Where a value comes from code that isn't seen, its declared type is all there is to go by. */
import { ts } from 'ts-morph';
import type { World } from './world.js';

const PRIMITIVE =
  ts.TypeFlags.StringLike |
  ts.TypeFlags.NumberLike |
  ts.TypeFlags.BigIntLike |
  ts.TypeFlags.BooleanLike |
  ts.TypeFlags.VoidLike |
  ts.TypeFlags.Null;

function alternatives(world: World, node: ts.Node): readonly ts.Type[] {
  const type = world.modules.checkerOf(node).getTypeAtLocation(node);
  return type.isUnion() ? type.types : [type];
}

export function isTypedPrimitive(world: World, node: ts.Node): boolean {
  return alternatives(world, node).every((type) => type.flags & PRIMITIVE);
}

export function isTypedBuffer(world: World, node: ts.Node): boolean {
  if (ts.isPropertyAccessExpression(node) && node.name.text === 'buffer') return true;
  return alternatives(world, node).some((type) => type.symbol?.name.endsWith('ArrayBuffer'));
}

/** Whether a call is of a method that the user's types declare, whatever built-in has the same name. */
export function callsDeclaredMethod(world: World, node: ts.Node): boolean {
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return false;
  const declarations = world.modules.checkerOf(node).getSymbolAtLocation(node.expression.name)?.declarations ?? [];
  const isStandard = (each: ts.Node): boolean => /\/lib\.[^/]*\.d\.ts$/.test(each.getSourceFile().fileName);
  return declarations.length > 0 && !declarations.some(isStandard);
}
