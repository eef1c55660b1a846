/** The types of the TypeScript subset that primitives are written in. */
import ts from 'typescript';

/** `u32` is an `i32` that compares as unsigned: what `>>>` gives. */
export type Scalar = 'i32' | 'u32' | 'i64' | 'f64';

export interface Cell {
  readonly type: Scalar;
  /** The size of an element, as a power of two. */
  readonly shift: number;
  readonly stored: 'u8' | 'i32' | 'i64' | 'f64';
}

const CELLS: Readonly<Record<string, Cell>> = {
  Uint8Array: { type: 'i32', shift: 0, stored: 'u8' },
  Int32Array: { type: 'i32', shift: 2, stored: 'i32' },
  Float64Array: { type: 'f64', shift: 3, stored: 'f64' },
  BigInt64Array: { type: 'i64', shift: 3, stored: 'i64' },
  // Only `getInt32` and `setInt32`, little-endian.
  DataView: { type: 'i32', shift: 0, stored: 'i32' },
};

const SCALARS: Readonly<Record<string, Scalar>> = { number: 'i32', boolean: 'i32', Double: 'f64' };

export function refuse(node: ts.Node, why: string): never {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  throw new Error(`${file.fileName}:${line + 1}: ${why}: ${node.getText()}`);
}

export const machineType = (type: Scalar): Exclude<Scalar, 'u32'> => (type === 'u32' ? 'i32' : type);

export function scalarOf(type: ts.TypeNode): Scalar {
  return SCALARS[type.getText()] ?? refuse(type, 'not a scalar type');
}

export const isOut = (type: ts.TypeNode): boolean => type.getText().startsWith('Out<');

/** Undefined unless the type is an array. */
export function cellOf(type: ts.TypeNode): Cell | undefined {
  return CELLS[isOut(type) ? type.getText().slice('Out<'.length, -1) : type.getText()];
}

export function returnTypeOf({ type }: ts.FunctionDeclaration): Scalar | undefined {
  return type === undefined || type.kind === ts.SyntaxKind.VoidKeyword ? undefined : scalarOf(type);
}
