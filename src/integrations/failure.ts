import { showValue, type UdfError } from '../runtime/api/errors.js';

/** An engine cuts its rows into batches as it likes, so a row's number says nothing. Its arguments do. */
export function describeFailure({ udf, key, args, cause }: UdfError): string {
  const problem = cause instanceof Error ? cause.message : typeof cause === 'string' ? cause : showValue(cause);
  const on = args.length === 0 ? '' : ` on (${args.map((arg) => showValue(arg)).join(', ')})`;
  const inGroup = key === undefined || Object.keys(key).length === 0 ? '' : ` in the group ${showValue(key)}`;
  return `${udf} failed${on}${inGroup}: ${problem}`;
}
