/** Finds the reasons, in a cleaned-up program, why it can't stand in for the function. */

import { excerpt, type Reason } from '../base/reasons.js';
import { freeze, get, keyOf, makesInstance, set } from '../hir/builtins/objects.js';
import { useOf, writesOf } from '../hir/effects.js';
import { type Instruction, isConstant, type Program, rowsOf, type Statement, type Value } from '../hir/nodes.js';
import { passesOn } from '../hir/op-effects.js';
import { AllocationSite, contentsOf, Kind, LIST, may, NULLISH, reachableSites } from '../hir/types.js';
import { instructionsIn, statementsIn } from '../hir/walk.js';

const isFunction = (value: Value): boolean => may(value.type, Kind.Function);

/** A token does nothing, so it must only be moved about and compared. */
function looksAtFunction(instruction: Instruction): boolean {
  const { op, args } = instruction;
  const isAccess = op.name === 'get' || op.name === 'set';
  // A property may be set on one, as long as none is ever read.
  if ((op.name === 'get' || op.on !== undefined) && args[0] && isFunction(args[0])) return true;
  if (isAccess) return isFunction(args[1]);
  const holdsMethods = (site: AllocationSite): boolean =>
    site.kinds === Kind.Object && contentsOf(site).some((type) => may(type, Kind.Function));
  if (op.name.startsWith('.') && args[0].type.sites.some(holdsMethods)) return true;
  if (op.looks) return false;
  const seen = args.filter((_, position) => !passesOn(useOf(instruction, position)));
  return seen.some((arg) => [...reachableSites(arg.type)].some((site) => site.kinds === Kind.Function));
}

function problemWith(statement: Statement, outlives: (site: AllocationSite) => boolean): Reason | undefined {
  if (statement.kind === 'unsupported') return statement.reason;
  if (statement.kind !== 'instruction') return undefined;
  const { op, args, source: node } = statement;
  if (op.reason) return op.reason;
  if (!op.touches && writesOf(statement).some((location) => location instanceof AllocationSite && outlives(location))) {
    return { code: 'side-effect', because: `${excerpt(node)} changes an object that outlives the call`, node };
  }
  if (looksAtFunction(statement))
    return { code: 'function-value', because: `it uses a function as a value in ${excerpt(node)}`, node };
  if (op.name === 'get' && isConstant(args[1], 'buffer') && may(args[0].type, Kind.TypedArray)) {
    return { code: 'unsupported-builtin', because: `${excerpt(node)} lets typed arrays share their memory`, node };
  }
  if (op === freeze) return { code: 'unsupported-builtin', because: 'it freezes an object that it also changes', node };
  if (op.name === 'expectList' && !may(args[0].type, LIST) && may(args[0].type, ~NULLISH)) {
    return { code: 'unsupported-builtin', because: `${excerpt(node)} is not called on an array`, node };
  }
  if (
    op.effects?.special === 'formatsNow' &&
    (!args[1] || may(args[1].type, Kind.Undefined)) &&
    may(args[0].type, Kind.Formatter)
  ) {
    return { code: 'nondeterministic', because: `${excerpt(node)} may format the current time`, node };
  }
  return undefined;
}

/** A constant that the set-up makes again is a copy, which the original inside a captured value wouldn't equal. */
function comparesCopy(program: Program): Reason[] {
  const isCompared = ({ site }: Instruction): boolean => site?.compared === true && site.kinds !== Kind.Function;
  const copy = instructionsIn(program.slice(0, -1)).find((made) => isCompared(made) && !made.site?.captured);
  if (!copy || !instructionsIn(program).some((made) => isCompared(made) && made.site?.captured)) return [];
  const because = `it compares the constant ${excerpt(copy.source)} with other outside objects by identity`;
  return [{ code: 'hidden-state', because, node: copy.source, hint: 'compare a field of theirs, such as a name' }];
}

/** An instance holds its methods as fields and has no prototype, which must not show. */
function inspectsInstances(program: Program): Reason[] {
  const instructions = instructionsIn(program);
  const instances = new Set(instructions.filter(({ op }) => makesInstance(op)).map(({ site }) => site));
  const holds = (sites: Iterable<AllocationSite>): boolean => [...sites].some((site) => instances.has(site));
  const inspects = (instruction: Instruction): boolean => {
    const { op, args } = instruction;
    const [isSubject, ...others] = args.map((arg) => holds(arg.type.sites));
    if (op === get || op === set) {
      const key = keyOf(args[1]);
      return others[0] || (isSubject && (key === undefined || key === 'constructor' || key === '__proto__'));
    }
    if (op.looks === 'never' || op.touches) return false;
    if (op.looks || op.name === '.set') return isSubject;
    return args.some(({ type }, position) =>
      holds(passesOn(useOf(instruction, position)) ? type.sites : reachableSites(type)),
    );
  };
  return (instances.size > 0 ? instructions.filter(inspects) : []).map(({ source: node }) => ({
    code: 'unsupported-syntax',
    because: `it uses an instance of a class as data in ${excerpt(node)}`,
    node,
  }));
}

export function findReasons(program: Program): Reason[] {
  const rows = rowsOf(program);
  const setup = program.slice(0, -1);
  const shared = new Set(instructionsIn(setup).map((instruction) => instruction.site));
  const reasons = [
    ...statementsIn(setup).flatMap((statement) => problemWith(statement, (site) => site.captured) ?? []),
    ...statementsIn(rows.body).flatMap(
      (statement) => problemWith(statement, (site) => site.captured || shared.has(site)) ?? [],
    ),
    ...comparesCopy(program),
    ...inspectsInstances(program),
  ];
  if (reasons.length > 0 || instructionsIn(rows.body).some(({ op }) => op.output)) return reasons;
  return [{ code: 'always-throws', because: 'it throws for every value that a column can hold', node: rows.source }];
}

/** Whether some result is certain not to have the form that its column type suggests. */
export function returnsOtherForm(program: Program): boolean {
  return instructionsIn(program).some(({ op, args }) => op.name === 'fits' && !may(args[0].type, op.on as number));
}

const PLUMBING = [
  'call',
  'fits',
  'isNullish',
  '!',
  'select',
  'labelCode',
  'privateCopy',
  'new Date',
  'array',
  'object',
  '.push',
];

/** Whether all that is left of the function is to pass its arguments to a kept call and store the result. */
export function onlyForwards(program: Program): boolean {
  const own = instructionsIn(rowsOf(program).body).filter(
    ({ op, source }) => !op.column && source !== rowsOf(program).source,
  );
  const calls = own.filter(({ op }) => op.name === 'call');
  return calls.length === 1 && own.every(({ op, source }) => source === calls[0].source || PLUMBING.includes(op.name));
}
