/**
 * The order of a struct's fields, which is part of a schema. It is the order in which the object is built: the checker's
 * own puts spread and inherited fields last, and that of a mapped type depends on what else it has seen.
 */
import { ts } from 'ts-morph';

export function inBuiltOrder(checker: ts.TypeChecker, type: ts.Type, members: readonly ts.Symbol[]): ts.Symbol[] {
  const seen = new Set<ts.Type>();

  function namesOf(each: ts.Type): string[] {
    if (seen.has(each)) return [];
    seen.add(each);
    if (each.isUnionOrIntersection()) return each.types.flatMap(namesOf);
    return [...leadingNames(each), ...each.getProperties().map(({ name }) => name)];
  }

  function leadingNames(each: ts.Type): string[] {
    const literal = each.symbol?.valueDeclaration;
    if (literal && ts.isObjectLiteralExpression(literal)) {
      return literal.properties.flatMap((property) =>
        ts.isSpreadAssignment(property)
          ? namesOf(checker.getTypeAtLocation(property.expression))
          : (checker.getSymbolAtLocation(property.name)?.name ?? []),
      );
    }
    const { objectFlags, target = each } = each as ts.TypeReference;
    if (objectFlags & ts.ObjectFlags.Mapped) return byDeclaration(each.getProperties());
    return target.getBaseTypes()?.flatMap(namesOf) ?? [];
  }

  const ranks = new Map([...new Set(namesOf(type))].map((name, rank) => [name, rank]));
  const rankOf = ({ name }: ts.Symbol): number => ranks.get(name) ?? ranks.size;
  return members.toSorted((a, b) => rankOf(a) - rankOf(b));
}

function byDeclaration(members: readonly ts.Symbol[]): string[] {
  const positionOf = ({ declarations }: ts.Symbol): number => declarations?.[0]?.pos ?? 0;
  return members.toSorted((a, b) => positionOf(a) - positionOf(b)).map(({ name }) => name);
}
