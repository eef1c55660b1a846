/**
 * `@stored` is how the standard library asks for all that a cell holds, in place of its natural value. `@stored sum` also
 * says that the result is of the type that holds the sum of the values.
 */
import type { ts } from 'ts-morph';
import type { ValueType } from '../../../abi/types.js';
import { typeParametersIn } from './parameters.js';
import type { Signature } from './signature.js';
import { textOfTag } from './tags.js';

export function withStoredValues(signature: Signature, tag: ts.JSDocTag): Signature {
  const parameters = signature.parameters.map((parameter) => ({ ...parameter, type: stored(parameter.type) }));
  const [name] = parameters.flatMap(({ type }) => typeParametersIn(type));
  const isSum = textOfTag(tag) === 'sum' && name !== undefined;
  return { ...signature, parameters, ...(isSum && { returns: { kind: 'generic', name, summed: true } }) };
}

function stored(type: ValueType): ValueType {
  if (type.kind === 'array') return { ...type, element: stored(type.element) };
  return type.kind === 'generic' ? { ...type, stored: true } : type;
}
