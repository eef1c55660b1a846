export const reversed = <T>(values: T[]) => values.toReversed();
export const patched = <T>(values: T[]) => values.with(0, values[1]);
export const distinct = <T>(values: T[]) => [...new Set(values)];
export const sortedAsText = <T>(values: T[]) => values.toSorted();
export const joined = <T>(values: T[]) => ''.concat(...(values as string[]));
export const stringified = <T>(values: T[]) => (JSON.stringify(values).length > 9 ? values : []);
export const asDouble = <T>(values: T[]) => new Float64Array(1).fill(values[0] as number)[0];
