export { QueryError, UdfError } from './api/errors.js';
export type { Call, Descending, Frame, Literal, TransformSpec, WindowSpec } from './api/expression.js';
export { call, desc, lit } from './api/expression.js';
export type { AsyncOptions, CollectOptions, UdfStats } from './api/options.js';
export { udf } from './api/udf.js';
export type { Source } from './operators/source.js';
export type { GroupedQuery, Query } from './query.js';
export { query } from './query.js';
