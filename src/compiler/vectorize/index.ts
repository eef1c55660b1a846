import type { Vectorized, VectorizeRequest } from './request.js';

export function vectorize(request: VectorizeRequest): Vectorized {
  const rowCode = `(fn, args, status, count, store, fail) => {
  for (let row = 0; row < count; row++) {
    if (status[row] !== 0) continue;
    let result;
    try { result = fn(...args.map((column) => column[row])); } catch (error) { fail(row, error); continue; }
    store(row, result);
  }
}`;
  return {
    backend: 'row',
    streaming: false,
    pure: false,
    reasons: [{ code: 'backend-option', because: 'no other backend is available', node: request.target.node }],
    keptCalls: [],
    rowCode,
    listings: () => [{ title: 'row-wise loop', text: rowCode }],
  };
}
