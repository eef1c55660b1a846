/**
 * Finds the folds whose state can slide from frame to frame. Each variable must combine its old value with a term
 * that depends on the item alone, by an operation in which grouping doesn't matter. Running the fold's own update
 * from the operation's identity then gives that term.
 */
import { arrayOf, element, length, push, sortNumbers } from '../hir/builtins/arrays.js';
import { Footprint, mayReplay } from '../hir/effects.js';
import { isInteger, linear } from '../hir/integers.js';
import {
  armsOf,
  type Constant,
  type Instruction,
  matchOp,
  type Statement,
  type Value,
  type Variable,
} from '../hir/nodes.js';
import { AllocationSite, is, Kind } from '../hir/types.js';
import { UseDefIndex } from '../hir/use-def.js';
import { argsOf, foldValue, instructionsIn, repeats, statementsIn } from '../hir/walk.js';
import { type Fold, isItemLoad, stateOf } from './split-fold.js';

export type Slider =
  /** With `needsIntegers`, regrouping it keeps the bits only if its terms turn out to be integers. */
  | { readonly kind: 'sum'; readonly variable: Variable; readonly needsIntegers: boolean }
  /** With `compares`, it uses `<` or `>`, which differ from `Math.max` on NaN and on zeros. */
  | { readonly kind: 'min' | 'max'; readonly variable: Variable; readonly compares: boolean }
  /** Only ever set to constants, as on finding a NaN. A frame with an item that would change it is rescanned. */
  | { readonly kind: 'flag'; readonly variable: Variable; readonly initial: Constant }
  /** An array that is pushed to, sorted and then indexed. */
  | { readonly kind: 'order'; readonly variable: Variable; readonly sort: Instruction };

const assignedIn = (piece: UseDefIndex, variable: Variable): Value[] =>
  piece.mentions.get(variable)?.flatMap(argsOf) ?? [];

/** The statements that mention the variable or depend on what is read from it, in order. */
function dependentsOf(variable: Variable, piece: UseDefIndex): Statement[] {
  const found = new Set(piece.mentions.get(variable));
  for (const statement of found) for (const user of piece.usersOf(statement as Value)) found.add(user);
  return piece.inOrder(found);
}

/** Whole numbers up to this add up exactly, in any order, over the most rows that a frame can have. */
const MAX_EXACT_TERM = 2 ** 22;

const summandsOf = (value: Value): Value[] | undefined =>
  (matchOp(value, '+') ?? matchOp(value, 'Number') ?? matchOp(value, 'toNumber'))?.args;

/** A bound on the size of the values' sum if all are whole numbers, and else infinity. */
function wholeBound(values: readonly Value[]): number {
  const known = new Map<Value, number>();
  const sum = (bounds: readonly number[]): number => bounds.reduce((total, bound) => total + bound, 0);
  const boundOf = (value: Value, parts: number[] | undefined): number => {
    if (value.kind === 'constant') return isInteger(value) ? Math.abs(value.literal as number) : Infinity;
    if (value.type.kinds === Kind.Boolean) return 1;
    if (!parts) return Infinity;
    return armsOf(value) ? Math.max(...parts) : sum(parts);
  };
  return sum(values.map((root) => foldValue(root, (value) => armsOf(value) ?? summandsOf(value), boundOf, known)));
}

/** For `x > m ? x : m` and its like: whether it keeps the greater or the lesser. */
function comparedExtreme([test, whenTrue, whenFalse]: readonly Value[]): 'min' | 'max' | undefined {
  if (test.kind !== 'instruction' || !/^[<>]=?$/.test(test.op.name)) return undefined;
  const [greater, lesser] = test.op.name[0] === '>' ? test.args : test.args.toReversed();
  if (whenTrue === greater && whenFalse === lesser) return 'max';
  return whenTrue === lesser && whenFalse === greater ? 'min' : undefined;
}

function accumulator(
  variable: Variable,
  initial: readonly Value[],
  useDef: UseDefIndex,
  fastMath: boolean,
): Slider | undefined {
  /** The values that are the variable's old value combined with terms. */
  const carriers = new Set<Value>();
  const steps: { kind: 'sum' | 'min' | 'max'; compares: boolean }[] = [];
  const summands: Value[] = [];
  const tests = new Set<Statement>();
  for (const statement of dependentsOf(variable, useDef)) {
    if (statement.kind === 'read' && statement.variable === variable) carriers.add(statement);
    const args: Value[] = 'args' in statement ? statement.args : [];
    const terms = args.filter((arg) => !carriers.has(arg));
    const assigns = statement.kind === 'assign' && statement.variable === variable;
    if (terms.length === args.length ? !assigns : assigns) continue;
    if (statement.kind !== 'instruction') return undefined;
    const { name } = statement.op;
    const isSingle =
      terms.length === args.length - 1 && terms.every((term) => is(term.type, Kind.Number | Kind.Boolean));
    const compared = name === 'select' && tests.has(args[0] as Statement) ? comparedExtreme(args) : undefined;
    if (isSingle && /^[<>]=?$/.test(name) && useDef.usersOf(statement).length === 1) {
      const user = matchOp(useDef.usersOf(statement)[0], 'select');
      if (user?.args[0] !== statement || !comparedExtreme(user.args)) return undefined;
      tests.add(statement);
      continue;
    }
    if (compared) steps.push({ kind: compared, compares: true });
    else if (isSingle && (name === '+' || (name === '-' && carriers.has(args[0])))) {
      steps.push({ kind: 'sum', compares: false });
      summands.push(...terms);
    } else if (isSingle && (name === 'Math.min' || name === 'Math.max')) {
      steps.push({ kind: name === 'Math.min' ? 'min' : 'max', compares: false });
    } else if (name !== 'select' || carriers.has(args[0]) || terms.length !== 1) return undefined;
    carriers.add(statement);
  }

  const [{ kind, compares } = { kind: 'sum' as const, compares: false }] = steps;
  if (!steps.every((step) => step.kind === kind) || (steps.length > 1 && steps.some((step) => step.compares)))
    return undefined;
  if (kind !== 'sum') return { kind, variable, compares };
  if (fastMath || wholeBound([...summands, ...initial]) <= MAX_EXACT_TERM)
    return { kind, variable, needsIntegers: false };
  // Only an item's total is checked, and that of two fractions may be whole.
  const isCheckable = steps.length === 1 && wholeBound(initial) <= MAX_EXACT_TERM;
  return isCheckable ? { kind, variable, needsIntegers: true } : undefined;
}

function sortedArray(variable: Variable, array: Value, fold: Fold, useDef: UseDefIndex): Slider | undefined {
  if (matchOp(array, arrayOf)?.args.length !== 0 || useDef.usersOf(array).length !== 1) return undefined;
  const [filling, reading] = [fold.update, fold.finish].map((piece) =>
    statementsIn(piece).flatMap((read) =>
      read.kind === 'read' && read.variable === variable ? useDef.usersOf(read) : [],
    ),
  );
  const [append] = filling;
  const sorts = reading.filter((user) => matchOp(user, sortNumbers)) as Instruction[];
  if (filling.length !== 1 || matchOp(append, push)?.args.length !== 2 || useDef.usersOf(append as Value).length > 0)
    return undefined;
  const isRead = (user: Statement): boolean =>
    user === sorts[0] || !!matchOp(user, length) || (!!matchOp(user, element) && useDef.dominates(sorts[0], user));
  return sorts.length === 1 && reading.every(isRead) ? { kind: 'order', variable, sort: sorts[0] } : undefined;
}

/** The index may only say which items to read, since a term mustn't depend on where its frame starts. */
function onlyLocatesItems(position: Value, fold: Fold, useDef: UseDefIndex): boolean {
  return useDef.usersOf(position).every((user) => {
    if (user.kind !== 'instruction') return false;
    if (isItemLoad(user)) return linear(position).offset <= 0 && linear(position).offset >= -fold.start;
    return isInteger(user) && linear(user).base === fold.index && onlyLocatesItems(user, fold, useDef);
  });
}

export const needsIntegers = (slider: Slider): boolean => slider.kind === 'sum' && slider.needsIntegers;

export function findSliders(fold: Fold, fastMath: boolean): Slider[] | undefined {
  const { init, update, finish, index } = fold;
  const useDef = new UseDefIndex([...init, ...update, ...finish]);
  const loads = instructionsIn(update).filter(isItemLoad);
  if (mayReplay(update) || statementsIn(update).some(repeats) || !onlyLocatesItems(index, fold, useDef))
    return undefined;
  if (!loads.every(({ args }) => isInteger(args[1]) && linear(args[1]).base === index)) return undefined;

  const [inInit, inUpdate] = [init, update].map((piece) => new UseDefIndex(piece));
  const sliders = stateOf(fold)
    .filter((variable) => inUpdate.mentions.has(variable))
    .map((variable): Slider | undefined => {
      const [initial, ...more] = assignedIn(inInit, variable);
      if (variable.type.kinds === Kind.Array) return sortedArray(variable, initial, fold, useDef);
      const assigned = assignedIn(inUpdate, variable);
      const isFlagValue = (value: Value, arms: boolean[] | undefined): boolean =>
        value.kind === 'constant' ||
        (value.kind === 'read' && value.variable === variable) ||
        value.type.kinds === Kind.Boolean ||
        arms?.every(Boolean) === true;
      const known = new Map<Value, boolean>();
      const isFlag = assigned.every((value) => foldValue(value, armsOf, isFlagValue, known));
      if (initial?.kind === 'constant' && more.length === 0 && isFlag) return { kind: 'flag', variable, initial };
      // What the first item left in a variable differs from frame to frame.
      if (assigned.length === 0 || !initial || variable.type.kinds !== Kind.Number) return undefined;
      return accumulator(variable, [initial, ...more], inUpdate, fastMath);
    });
  const arrays = sliders.flatMap((slider) => (slider?.kind === 'order' ? slider.variable.type.sites : []));
  const writesOthers = [...new Footprint(update).writes].some(
    (location) => location instanceof AllocationSite && !arrays.includes(location),
  );
  const slides = sliders.some((slider) => slider?.kind !== 'flag');
  return sliders.includes(undefined) || writesOthers || !slides ? undefined : (sliders as Slider[]);
}
