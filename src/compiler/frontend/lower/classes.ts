/**
 * Simple classes. An instance is an object that holds its methods as fields, beside its data. `validate` sees to it
 * that nothing could tell: an instance is only passed about, and has fields read and set by name.
 */
import { ts } from 'ts-morph';
import { instanceOf, set } from '../../hir/builtins/objects.js';
import { constant, type Value } from '../../hir/nodes.js';
import { constructorOf, findOwn, hasModifier } from '../binding/syntax.js';
import type { Lowering } from './context.js';
import { lowerExpression } from './expressions.js';
import { Frame } from './frame.js';
import { type Arguments, callClosure } from './functions.js';
import { remembered } from './outer.js';
import { mentions } from './syntax.js';

const isStatic = (member: ts.ClassElement): boolean => hasModifier(member, ts.ModifierFlags.Static);
const nameOf = (member: ts.ClassElement): string => (member.name as ts.MemberName).text;

const methodsOf = (node: ts.ClassDeclaration): ts.MethodDeclaration[] =>
  node.members.filter(ts.isMethodDeclaration).filter((method) => method.body);

const tokenOf = (cx: Lowering, node: ts.MethodDeclaration): Value =>
  remembered(cx, node, () => cx.token({ kind: 'closure', node, frame: undefined }));

function isPlainMember(member: ts.ClassElement, node: ts.ClassDeclaration): boolean {
  if (ts.isConstructorDeclaration(member)) {
    const hasProperties = member.parameters.some((parameter) => ts.isParameterPropertyDeclaration(parameter, member));
    const readsThis = node.members.some((field) => ts.isPropertyDeclaration(field) && mentions(field, 'this'));
    // Whether parameter properties are set before the other fields depends on the compiler's options.
    return !(hasProperties && readsThis) && findOwn(member, ts.isReturnStatement).every((exit) => !exit.expression);
  }
  if (!ts.isMethodDeclaration(member) && !ts.isPropertyDeclaration(member)) return ts.isSemicolonClassElement(member);
  const initializer = ts.isPropertyDeclaration(member) && isStatic(member) ? member.initializer : undefined;
  // Code that runs as the class is defined could patch it.
  if (initializer && !ts.isLiteralExpression(initializer)) return false;
  const isNamed = ts.isMemberName(member.name) && nameOf(member) !== '__proto__';
  return isNamed && !hasModifier(member, ts.ModifierFlags.Accessor | ts.ModifierFlags.Decorator);
}

/** Whether it is a module's class of fields, a constructor and methods alone, which nothing patches. */
export function isSimpleClass(cx: Lowering, node: ts.Declaration): node is ts.ClassDeclaration {
  return (
    ts.isClassDeclaration(node) &&
    ts.isSourceFile(node.parent) &&
    !hasModifier(node, ts.ModifierFlags.Decorator) &&
    !node.heritageClauses?.some((clause) => clause.token === ts.SyntaxKind.ExtendsKeyword) &&
    node.members.every((member) => isPlainMember(member, node)) &&
    cx.program.initializersOf(node)?.length === 0
  );
}

/** A static method, or a static field that holds a literal. */
export function staticMember(cx: Lowering, node: ts.ClassDeclaration, name: string): Value | undefined {
  const member = node.members.findLast((candidate) => isStatic(candidate) && nameOf(candidate) === name);
  if (member && ts.isMethodDeclaration(member)) return tokenOf(cx, member);
  const value = member && ts.isPropertyDeclaration(member) ? member.initializer : undefined;
  return value && (ts.isNumericLiteral(value) || ts.isStringLiteral(value)) ? lowerExpression(cx, value) : undefined;
}

/** The name of the class's method that a token stands for. */
export function methodName(cx: Lowering, token: Value): string | undefined {
  const meaning = cx.provenance.meaningOf(token);
  const node = meaning?.kind === 'closure' ? meaning.node : undefined;
  return node && ts.isMethodDeclaration(node) && ts.isClassLike(node.parent) ? nameOf(node) : undefined;
}

export function instantiate(cx: Lowering, node: ts.ClassDeclaration, args: Arguments): Value {
  const methods = methodsOf(node).filter((method) => !isStatic(method));
  const fields = node.members.filter(ts.isPropertyDeclaration).filter((field) => !isStatic(field));
  const self = cx.instruction(
    instanceOf(methods.map(nameOf)),
    methods.map((method) => tokenOf(cx, method)),
  );
  const caller = cx.frame;
  cx.frame = new Frame(node, undefined, self);
  try {
    for (const field of fields) {
      if (field.initializer) cx.op(set, self, constant(nameOf(field)), lowerExpression(cx, field.initializer));
    }
  } finally {
    cx.frame = caller;
  }
  const body = constructorOf(node);
  if (body) callClosure(cx, { kind: 'closure', node: body, frame: undefined }, args, { self });
  return self;
}
