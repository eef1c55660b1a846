/** Local arrays that live in space which is reused from one row or group to the next. */
import { joined, js, raw, tight } from '../emit/code.js';
import { BOOLEAN, join, Kind, NUMBER, typeOf, UNDEFINED } from '../ir/types.js';
import type { Column } from './columns.js';
import { allocate, always, globalPath, mark, type Op, writesFirst } from './op.js';

const NUMBER_OR_UNDEFINED = join(NUMBER, UNDEFINED);

/** Made in the set-up, from the kit's class of that name. Operations on it count as reads and writes of an object. */
export function kitObject(name: string, ...typedArray: string[]): Op {
  return {
    name: `new kit.${name}`,
    type: (_, at) => {
      mark(allocate(at, Kind.Object), 'written');
      return allocate(at, Kind.Object);
    },
    js: (args, context) =>
      tight`new kit.${raw(name)}(${joined([...typedArray.map((path) => globalPath(path, context)), ...args])})`,
    throws: false,
  };
}

/** A method of such an object. */
export function kitMethod(name: string, type: Op['type'], rest: Partial<Op> = {}): Op {
  const emit: Op['js'] = ([self, ...args]) => tight`${self}.${raw(name)}(${joined(args)})`;
  return { name: `kit.${name}`, type, js: emit, looks: 'shallow', throws: false, ...rest };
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
  ['length', kitMethod('length', always(NUMBER), { js: ([self]) => tight`${self}.length` })],
  ['element', kitMethod('element', always(NUMBER), { js: ([self, index]) => tight`${self}.values[${index}]` })],
  ['isPresent', kitMethod('isPresent', always(BOOLEAN), { js: ([self, index]) => js`${index} < ${self}.length` })],
]);

/** Pushes a list's first items, as many as its second operand says. */
export function pushItems(column: Column): Op {
  const emit: Op['js'] = ([self, count], context) =>
    tight`${self}.pushAll(${context.buffer(column, 'values')}, ${context.item(column, raw('0'))}, ${count})`;
  return kitMethod('pushAll', always(UNDEFINED), { ...changes, js: emit, detail: column.name });
}

/** In place of sorting: `rank` then finds the element that would be at an index. */
export const prepareSelection = kitMethod('prepareSelection', always(UNDEFINED), { ...changes, throws: true });
export const rank = kitMethod('rank', always(NUMBER));

/** A typed array of zeros, from a `TypedPool`. */
export const takeZeros = kitMethod('zeros', (_, at) => allocate(at, Kind.TypedArray, typeOf(0)), {
  ...changes,
  throws: true,
});
