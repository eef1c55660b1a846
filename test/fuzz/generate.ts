/** A seeded generator of well-typed programs. */
import { Random } from '../../src/verify/random.js';
import { arrays, folds, mutation, records, sets, strings, words } from './grammar/collections.js';
import { parseRule } from './grammar/parse.js';
import { LEAVES, PRELUDE, type Rules, type Sort, TYPES, type ValueSort } from './grammar/rules.js';
import * as scalars from './grammar/scalars.js';
import { state } from './grammar/state.js';

/** A piece of a program, kept as a tree so that it can be reduced. */
export interface Node {
  /** A `fixed` piece has to stay, though its parts may change. */
  readonly sort: Sort | 'fixed';
  readonly parts: readonly (string | Node)[];
  /** The variable that it is, those that are in scope within it, and those that are in scope after it. */
  readonly uses?: string;
  readonly binds?: readonly string[];
  readonly declares?: readonly string[];
}

interface Variable {
  readonly name: string;
  readonly sort: Sort;
  readonly mutable?: boolean;
}

interface Context {
  /** Declarations add to it. */
  readonly scope: Variable[];
  readonly depth: number;
  /** How many loops and callbacks are around. */
  readonly loops: number;
}

interface Family {
  readonly weight: number;
  readonly signatures: readonly Readonly<Record<string, ValueSort>>[];
  readonly results: readonly ValueSort[];
  readonly always: readonly Rules[];
  /** Each program gets a random few, since bugs show sooner where fewer features crowd each other out. */
  readonly sometimes: readonly Rules[];
}

const { arithmetic, bits, transcendentals, labels, nulls, assignments, control, exceptions, constants } = scalars;
const { functions, dates, bigints } = scalars;
const NUMERIC = [bits, transcendentals, labels, nulls, assignments, control, exceptions, constants, functions];
const EVERYTHING = [...NUMERIC, arrays, mutation, records, sets, strings, dates, bigints];

const FAMILIES: readonly Family[] = [
  {
    weight: 7,
    signatures: [{ a: 'num' }, { a: 'num', b: 'num', c: 'num' }, { o: 'opt', p: 'bool', a: 'num' }],
    results: ['num', 'num', 'num', 'bool', 'label', 'opt'],
    always: [],
    sometimes: NUMERIC,
  },
  {
    weight: 3,
    signatures: [{ v: 'nums' }, { v: 'nums' }, { v: 'nums', w: 'nums' }, { v: 'nums', k: 'num' }],
    results: ['num'],
    always: [folds],
    sometimes: [bits, nulls, exceptions, constants],
  },
  {
    weight: 3,
    signatures: [{ v: 'nums' }, { v: 'nums', w: 'nums', k: 'num' }, { m: 'opts' }],
    results: ['num', 'num', 'nums', 'nums', 'bool', 'opt', 'rec'],
    always: [arrays],
    sometimes: [...NUMERIC, mutation, mutation, records, sets],
  },
  {
    weight: 3,
    signatures: [{ s: 'str' }, { s: 'str', t: 'str', a: 'num' }],
    results: ['str', 'str', 'num', 'bool', 'strs'],
    always: [strings],
    sometimes: NUMERIC,
  },
  {
    weight: 2,
    signatures: [{ s: 'str' }, { s: 'str', t: 'str' }],
    results: ['str', 'num', 'bool', 'strs'],
    always: [strings, words],
    sometimes: [control, nulls],
  },
  {
    weight: 1,
    signatures: [{ rows: 'recs' }],
    results: ['recs', 'recs', 'rec', 'num'],
    always: [records],
    sometimes: [...NUMERIC, arrays, strings],
  },
  {
    weight: 3,
    signatures: [{ r: 'rec' }, { d: 'date', n: 'big', a: 'num' }, { a: 'num', b: 'num', c: 'num' }],
    results: ['num', 'num', 'str', 'rec', 'date', 'big', 'nums', 'opt'],
    always: [],
    sometimes: EVERYTHING,
  },
];

const RULES_OF: Partial<Record<ValueSort, Rules>> = {
  rec: records,
  date: dates,
  big: bigints,
  opt: nulls,
  label: labels,
};
const JUMPS: readonly Sort[] = ['loop', 'target', 'exit'];
const MOST_LOOPS = 2;
/** One program in this many has state. */
const STATEFUL = 5;

export function generateProgram(seed: number, index: number): Node {
  const random = new Random(Math.imul(seed, 0x2c1b3c6d) ^ Math.imul(index, 0x297a2d39));
  if (index % STATEFUL === STATEFUL - 1) return generateStateful(random, index);
  const family = random.pick(FAMILIES.flatMap((each) => Array<Family>(each.weight).fill(each)));
  const signature = Object.entries(random.pick(family.signatures));
  const result = random.pick(family.results);
  const needed = [...signature.map(([, sort]) => sort), result].flatMap((sort) => RULES_OF[sort] ?? []);
  const features = [arithmetic, ...family.always, ...needed, ...family.sometimes.filter(() => random.chance(0.3))];
  const generator = new Generator(random, [...new Set(features)], result, index);

  const scope: Variable[] = [];
  const helpers = generator.several('helper', random.below(3), { scope, depth: 2, loops: 0 });
  scope.push(...signature.map(([name, sort]) => ({ name, sort, mutable: sort === 'num' })), { name: '', sort: 'exit' });
  const context = { scope, depth: 2 + random.below(2), loops: 0 };
  const body = family.always.includes(folds)
    ? [generator.fold(context)]
    : [
        ...generator.several('stmt', random.below(5), context),
        generator.expand('stmt', `return #result;`, { ...context, depth: context.depth + 1 }, 'fixed'),
      ];
  const parameters = signature.map(([name, sort]) => `${name}: ${TYPES[sort]}`).join(', ');
  const head = `export function f${index}(${parameters}): ${TYPES[result]} {\n`;
  return { sort: 'fixed', parts: [...helpers, head, ...body, '\n}\n'], binds: signature.map(([name]) => name) };
}

/** A function of one column, or a factory of one, and its `Application`. */
function generateStateful(random: Random, index: number): Node {
  const [name, sort] = random.chance(0.75) ? (['s', 'str'] as const) : (['a', 'num'] as const);
  const given = random.pick([undefined, undefined, 'table', 'pattern'] as const);
  const features = [state, state, arithmetic, ...[strings, control, exceptions].filter(() => random.chance(0.2))];
  const generator = new Generator(random, features, 'num', index);

  const scope: Variable[] = [];
  const outer = { scope, depth: 2, loops: 0 };
  const declarations = generator.several('state', 1 + random.below(5), outer);
  const argument = given ? ['given: ', generator.expand(given, `#${given}`, outer), ', '] : [];
  if (given) scope.push({ name: 'given', sort: given });
  const parameter = given ? `given: ${given === 'table' ? 'Table' : 'RegExp'}` : '';
  const changes = ['between', 'during'].flatMap((method) => [
    `${method}(${parameter}) {\n`,
    ...generator.several('change', random.below(3), outer),
    '}, ',
  ]);
  const context = { ...outer, scope: [...scope, { name, sort }, { name: '', sort: 'exit' as const }] };
  const body = [
    ...generator.several('stmt', random.below(2), context),
    generator.expand('stmt', 'return #probe * 64 + (#num || 0);', { ...context, depth: 3 }, 'fixed'),
  ];
  const signature = `(${name}: ${TYPES[sort]}): number`;
  const udf = given
    ? [`(${parameter}) { return ${signature} => {\n`, ...body, '\n}; }']
    : [`${signature} {\n`, ...body, '\n}'];
  const application = [`\nexport const app_${index} = { `, ...argument, ...changes, '};\n'];
  return {
    sort: 'fixed',
    parts: [...declarations, `export function f${index}`, ...udf, ...application],
    binds: [name, 'given'],
  };
}

class Generator {
  private names = 0;

  constructor(
    private readonly random: Random,
    private readonly features: readonly Rules[],
    private readonly result: ValueSort,
    private readonly index: number,
  ) {}

  several(sort: 'stmt' | 'helper' | 'state' | 'change', count: number, context: Context): Node[] {
    return Array.from({ length: count }, () => this.choose(sort, context)).flatMap((rule) =>
      rule === undefined ? [] : this.expand(sort, `${rule}\n`, context),
    );
  }

  fold(context: Context): Node {
    const rule = this.choose('fold', context) as string;
    const hasTwo = context.scope.some(({ name }) => name === 'w');
    return this.expand('fold', hasTwo ? rule : rule.replace('w[', 'v['), { ...context, depth: context.depth - 1 });
  }

  expand(sort: Sort, rule: string, outer: Context, kept: Node['sort'] = sort): Node {
    const text = rule.replace(/«(.*?)»/g, (_, choices: string) => this.random.pick(choices.split(' ')));
    const { tokens, tail, isFunction, isLoop, repeats } = parseRule(text);
    const inherited = outer.scope.filter((each) => !isFunction || !JUMPS.includes(each.sort));
    if (isLoop) inherited.push({ name: '', sort: 'loop' });
    const names = new Map<string, string>();
    const locals: (Variable & { from: number; to: number })[] = [];
    const declared: Variable[] = [];
    const parts: (string | Node)[] = [];
    for (const token of tokens) {
      parts.push(token.before);
      if (token.hole) {
        const visible = locals.filter(({ from, to }) => token.at > from && token.at < to);
        const context = {
          scope: [...inherited, ...visible],
          depth: outer.depth - 1,
          loops: outer.loops + Number(repeats),
        };
        parts.push({
          sort: 'fixed',
          parts: this.fill(token.access, token.hole, context),
          binds: visible.map(({ name }) => name),
        });
        continue;
      }
      // The programs of a batch share a module, so their helpers need names of their own.
      const suffix = sort === 'helper' || sort === 'state' ? `_${this.index}` : '';
      const name = names.get(token.alias) ?? `${token.alias}${this.names++}${suffix}`;
      names.set(token.alias, name);
      parts.push(name);
      const variable = { name, sort: token.sort, mutable: token.mutable };
      if (token.range) locals.push({ ...variable, ...token.range });
      else if (token.sort) declared.push(variable);
    }
    outer.scope.push(...declared);
    return { sort: kept, parts: [...parts, tail], declares: declared.map(({ name }) => name) };
  }

  private fill(access: string, hole: string, context: Context): (string | Node)[] {
    if (access) return [mention(this.random.pick(variablesOf(context, hole, access)), 'fixed')];
    if (hole !== 'body') return [this.expression(hole === 'result' ? this.result : (hole as Sort), context)];
    return this.several('stmt', 1 + this.random.below(2), context);
  }

  private expression(sort: Sort, context: Context): Node {
    const { random } = this;
    const rule = context.depth > 0 && random.chance(0.8) ? this.choose(sort, context) : undefined;
    if (rule !== undefined) return this.expand(sort, rule, context);
    const variables = variablesOf(context, sort, '^');
    if (variables.length === 0 || random.chance(sort === 'num' ? 0.25 : 0.1)) {
      return this.expand(sort, random.pick(LEAVES[sort] ?? []), context);
    }
    // Recent variables are favoured, so that a callback tends to use its parameters.
    return mention(random.pick(random.chance(0.5) ? variables.slice(-2) : variables), sort);
  }

  private choose(sort: Sort, context: Context): string | undefined {
    const offers = this.features.flatMap((feature) => (feature[sort] ? [feature[sort]] : []));
    for (let attempt = 0; attempt < 20 && offers.length > 0; attempt++) {
      const rule = this.random.pick(this.random.pick(offers));
      if (fits(rule, context)) return rule;
    }
    return undefined;
  }
}

function mention({ name }: Variable, sort: Node['sort']): Node {
  return { sort, parts: [name], uses: name || undefined };
}

function variablesOf({ scope }: Context, sort: string, access: string): Variable[] {
  return scope.filter((each) => each.sort === sort && (access !== '&' || each.mutable));
}

function fits(rule: string, context: Context): boolean {
  const { tokens, repeats } = parseRule(rule);
  if (repeats && context.loops >= MOST_LOOPS) return false;
  return tokens.every(({ hole, access }) => {
    if (hole === 'body') return context.depth > 0;
    if (hole === 'result') return variablesOf(context, 'exit', '^').length > 0;
    return !access || variablesOf(context, hole, access).length > 0;
  });
}

export function textOf(node: string | Node): string {
  return typeof node === 'string' ? node : node.parts.map(textOf).join('');
}

/** A module of the programs, with as much of the prelude as they mention. */
export function moduleOf(programs: readonly string[]): string {
  const text = programs.join('\n');
  const prelude = Object.entries(PRELUDE).filter(([name]) => new RegExp(`\\b${name}\\b`).test(text));
  return [...prelude.map(([, declaration]) => declaration), text].join('\n');
}
