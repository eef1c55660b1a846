export { QueryError, UdfError } from './errors.js';
export type { Call, Descending, Frame, Literal, TransformSpec, WindowSpec } from './expression.js';
export { call, desc, lit } from './expression.js';
export type { AsyncOptions, CollectOptions, UdfStats } from './options.js';
export type { GroupedQuery, Query, Source } from './query.js';
export { query } from './query.js';
export { udf } from './udf.js';
