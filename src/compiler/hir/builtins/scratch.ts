/** Local arrays that live in space which is reused from one row or group to the next. */

import type { Column, Op } from '../op.js';
import { BOOLEAN, join, Kind, NUMBER, typeOf, UNDEFINED } from '../types.js';
import { allocate, always, mark, writesFirst } from './rules.js';

const NUMBER_OR_UNDEFINED = join(NUMBER, UNDEFINED);

/** Made in the set-up, from the kit's class of that name. Operations on it count as reads and writes of an object. */
export function kitObject(name: string): Op {
  return {
    name: `new kit.${name}`,
    type: (_, at) => {
      mark(allocate(at, Kind.Object), 'written');
      return allocate(at, Kind.Object);
    },
    callee: { kind: 'newKit', name },
    throws: false,
  };
}

/** A method of such an object. */
export function kitMethod(name: string, type: Op['type'], rest: Partial<Op> = {}): Op {
  return { name: `kit.${name}`, type, callee: { kind: 'method', name }, looks: 'shallow', throws: false, ...rest };
}

const changes = { writes: writesFirst };

export const clearScratch = kitMethod('clear', always(UNDEFINED), changes);

/** What each operation on an array of numbers becomes on a `Scratch`. */
export const SCRATCH_FORMS: ReadonlyMap<string, Op> = new Map([
  ['.push', kitMethod('push', always(NUMBER), changes)],
  ['.pop', kitMethod('pop', always(NUMBER_OR_UNDEFINED), changes)],
  ['.reverse', kitMethod('reverse', always(UNDEFINED), changes)],
  ['.fill', kitMethod('fill', always(UNDEFINED), changes)],
  ['get', kitMethod('get', always(NUMBER_OR_UNDEFINED))],
  ['set', kitMethod('set', always(UNDEFINED), { ...changes, throws: true })],
  ['sortNumbers', kitMethod('sort', always(UNDEFINED), { ...changes, throws: true })],
  ['length', kitMethod('length', always(NUMBER), { callee: undefined })],
  ['element', kitMethod('element', always(NUMBER), { callee: undefined })],
  ['isPresent', kitMethod('isPresent', always(BOOLEAN), { callee: undefined })],
]);

/** Pushes a list's first items, as many as its second operand says. A strategy adds the position of the first. */
export const pushItems = (items: Column): Op =>
  kitMethod('pushAll', always(UNDEFINED), { ...changes, callee: undefined, items, detail: items.name });

/** In place of sorting: `rank` then finds the element that would be at an index. */
export const prepareSelection = kitMethod('prepareSelection', always(UNDEFINED), { ...changes, throws: true });
export const rank = kitMethod('rank', always(NUMBER));

/** A typed array of zeros, from a `TypedPool`. */
export const takeZeros = kitMethod('zeros', (_, at) => allocate(at, Kind.TypedArray, typeOf(0)), {
  ...changes,
  throws: true,
});
