/** Cuts a failing program down while it still fails in the same way. */
import type { Checker } from './check.js';
import { type Node, textOf } from './generate.js';

const MOST_ROUNDS = 60;
const CANDIDATES_AT_ONCE = 16;
const SIMPLEST: Partial<Record<Node['sort'], string[]>> = {
  stmt: [''],
  helper: [''],
  state: [''],
  change: [''],
  probe: ['1'],
  num: ['1', 'a'],
  bool: ['true', 'false'],
  str: ["'a'"],
  nums: ['[1]', 'v'],
  fn: ['Math.abs'],
};

export function reduce(program: Node, kind: string, checker: Checker): Node {
  let best = program;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const smaller = firstFailing(candidatesFor(best), kind, checker);
    if (!smaller) break;
    best = smaller;
  }
  return best;
}

function firstFailing(candidates: readonly Node[], kind: string, checker: Checker): Node | undefined {
  for (let start = 0; start < candidates.length; start += CANDIDATES_AT_ONCE) {
    const batch = candidates.slice(start, start + CANDIDATES_AT_ONCE);
    const renamed = batch.map((node, at) => textOf(node).replace(/(?<=_|export function f)\d+\b/g, String(at)));
    const index = checker.check(renamed).findIndex(({ failure }) => failure?.kind === kind);
    if (index >= 0) return batch[index];
  }
  return undefined;
}

/** The shorter programs that one change gives, shortest first. */
function candidatesFor(program: Node): Node[] {
  const { length } = textOf(program);
  const byText = new Map(variantsOf(program).map((node) => [textOf(node), node]));
  return [...byText]
    .filter(([text]) => text.length < length)
    .sort(([a], [b]) => a.length - b.length)
    .map(([, node]) => node)
    .filter((node) => isClosed(node, []));
}

function variantsOf(node: Node): Node[] {
  const simplest = (SIMPLEST[node.sort] ?? []).map((text) => ({
    sort: node.sort,
    parts: [text],
    uses: /^[av]$/.test(text) ? text : undefined,
  }));
  const hoisted = node.sort === 'fixed' ? [] : descendantsOf(node).filter(({ sort }) => sort === node.sort);
  const inner = node.parts.flatMap((part, at) =>
    typeof part === 'string' ? [] : variantsOf(part).map((each) => ({ ...node, parts: node.parts.with(at, each) })),
  );
  return [...simplest, ...hoisted, ...inner];
}

function descendantsOf({ parts }: Node): Node[] {
  return parts.flatMap((part) => (typeof part === 'string' ? [] : [part, ...descendantsOf(part)]));
}

/** Whether each variable is still declared before it is used. */
function isClosed(node: Node, scope: string[]): boolean {
  if (node.uses !== undefined) return scope.includes(node.uses);
  const inner = [...scope, ...(node.binds ?? [])];
  scope.push(...(node.declares ?? []));
  return node.parts.every((part) => typeof part === 'string' || isClosed(part, inner));
}
