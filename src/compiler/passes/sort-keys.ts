/**
 * A comparator such as `(a, b) => a.day - b.day || b.size - a.size` becomes a stable sort by each key, from the last.
 * A key is then computed once for each element, and no function is called to compare two.
 */
import { sortByKey, sortWith } from '../hir/builtins/arrays.js';
import { select, subtract } from '../hir/builtins/operators.js';
import { cloneBlock } from '../hir/clone.js';
import { Edits } from '../hir/edits.js';
import { Footprint } from '../hir/effects.js';
import {
  type Binder,
  type Block,
  binder,
  constant,
  matchOp,
  type Program,
  type Region,
  sameValue,
  type Value,
} from '../hir/nodes.js';
import { identityOf } from '../hir/op.js';
import { is, Kind, LIST, NUMBER } from '../hir/types.js';
import { instructionsIn, sliceOf } from '../hir/walk.js';

interface Key {
  readonly value: Value;
  /** The one parameter that it depends on. */
  readonly of: Binder;
  readonly sign: 1 | -1;
}

/** Whether `right` is for the parameter `to` what `left` is for `from`, and neither looks at the other's. */
function mirrors(left: Value, right: Value, [from, to]: readonly Binder[], body: Block): boolean {
  // A value may be reached along many paths.
  const images = new Map<Value, Value>([[from, to]]);
  const matches = (one: Value, other: Value): boolean => {
    if (images.has(one) || one === to) return images.get(one) === other;
    if (one.kind !== 'instruction' || other.kind !== 'instruction' || !body.includes(one)) return sameValue(one, other);
    images.set(one, other);
    const isAlike = identityOf(one.op) === identityOf(other.op) && one.args.length === other.args.length;
    return isAlike && one.args.every((arg, position) => matches(arg, other.args[position]));
  };
  return matches(left, right);
}

/** Most significant first. */
function keysOf(result: Value, region: Region): Key[] | undefined {
  const either = matchOp(result, select);
  if (either && either.args[0] === either.args[1]) {
    const [first, rest] = [either.args[1], either.args[2]].map((part) => keysOf(part, region));
    return first && rest && [...first, ...rest];
  }
  const [left, right] = matchOp(result, subtract)?.args ?? [];
  if (!left || !is(left.type, Kind.Number)) return undefined;
  const [a, b] = region.parameters;
  if (mirrors(left, right, [a, b], region.body)) return [{ value: left, of: a, sign: 1 }];
  return mirrors(left, right, [b, a], region.body) ? [{ value: left, of: b, sign: -1 }] : undefined;
}

function findKeys(list: Value, region: Region): Key[] | undefined {
  const { body } = region;
  const last = body.at(-1);
  // With nothing but the keys in it, it can throw only where one of those does.
  if (last?.kind !== 'return' || sliceOf(body, last.args).length !== body.length - 1) return undefined;
  const { reads, writes } = new Footprint(body);
  // The list changes between one key and the next.
  const isPlain =
    writes.size === 0 &&
    !list.type.sites.some((site) => reads.has(site)) &&
    instructionsIn(body).every((each) => !each.region && !each.site);
  return isPlain ? keysOf(last.args[0], region) : undefined;
}

function regionOf({ value, of }: Key, body: Block): Region {
  const parameter = binder(of.name);
  const copy = cloneBlock([...sliceOf(body, [value]), { kind: 'return', args: [value] }], new Map([[of, parameter]]));
  return { parameters: [parameter], body: copy, returns: NUMBER };
}

export function sortByKeys(program: Program): boolean {
  const edits = new Edits(program);
  for (const sort of instructionsIn(program)) {
    const { op, region, args } = sort;
    const keys = op === sortWith && region && is(args[0].type, LIST) && findKeys(args[0], region);
    if (!keys) continue;
    edits.replace(sort, () => {
      for (const key of keys.toReversed())
        edits.builder.instruction(sortByKey, [args[0], constant(key.sign)], regionOf(key, region.body));
      edits.substitute(sort, args[0]);
    });
  }
  return edits.apply();
}
