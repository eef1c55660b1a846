import { type DataType, Float64, Table, Utf8, Vector, vectorFromArray } from 'apache-arrow';
import { cellsOf } from '../../src/verify/columns.js';

export { rowsOf } from '../../src/verify/columns.js';

/** Plain arrays become `double` or `string` columns; give a `Vector` for any other type. */
export function table(columns: Record<string, Vector | readonly (number | string | null)[]>) {
  const vectorOf = (cells: Vector | readonly unknown[]) =>
    cells instanceof Vector
      ? cells
      : typed(cells, cells.some((cell) => typeof cell === 'string') ? new Utf8() : new Float64());
  return new Table(Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, vectorOf(cells)])));
}

export const typed = (cells: readonly unknown[], type: DataType): Vector => vectorFromArray(cells, type);

export const column = (result: Table, name: string) => cellsOf(result.getChild(name) as Vector);

export function thrownBy(run: () => unknown) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}
