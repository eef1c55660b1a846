// The source of built/fast.udf.js, which was built with --fast-math.
export const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
