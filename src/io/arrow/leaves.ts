/** The leaves of a schema are its types that have no children, in order. A dictionary is one. */
import { type Data, DataType, type Field } from 'apache-arrow';
import { withFields, withType } from '../../runtime/arrow/kinds.js';

/** Arrow gives a dictionary the children of its values, though its chunks have none. */
function isLeaf(type: DataType): boolean {
  return !type.children || DataType.isDictionary(type);
}

export function leavesOf(type: DataType): DataType[] {
  return isLeaf(type) ? [type] : type.children.flatMap((field) => leavesOf(field.type));
}

export function leafChunks(data: Data): Data[] {
  return isLeaf(data.type) ? [data] : data.children.flatMap(leafChunks);
}

/** Changes every field, from the leaves up. `leaf` counts the leaves before it, and `column` is its top-level field. */
export function mapFields(
  fields: readonly Field[],
  change: (field: Field, leaf: number, column: string) => Field,
): Field[] {
  let next = 0;
  const visit = (field: Field, column: string): Field => {
    const leaf = next;
    const { children } = field.type;
    if (isLeaf(field.type)) return change(field, next++, column);
    const changed = children.map((child: Field) => visit(child, column));
    const isSame = changed.every((child: Field, at: number) => child === children[at]);
    return change(isSame ? field : withType(field, withFields(field.type, changed)), leaf, column);
  };
  return fields.map((field) => visit(field, field.name));
}
