/**
 * Rewrites a scalar function to work on ASCII bytes. Each string that comes from an argument becomes a span, which is
 * a number, and each operation on one takes its byte form. Other strings stay as they are until they meet a span.
 */
import type { AsciiText } from '../../kernels/kit/ascii-text.js';
import { length } from '../builtins/arrays.js';
import { METHODS } from '../builtins/index.js';
import * as matchers from '../builtins/matchers.js';
import { ASCII, callsAscii as calls } from '../builtins/matchers.js';
import type { Op } from '../builtins/op.js';
import { toText } from '../builtins/operators.js';
import { js, raw } from '../emit/code.js';
import { Builder } from '../ir/builder.js';
import { canClone, cloneProgram } from '../ir/clone.js';
import { Edits } from '../ir/edits.js';
import {
  type Instruction,
  isConstant,
  type Program,
  rowsOf,
  type Statement,
  type Value,
  type Variable,
} from '../ir/nodes.js';
import { is, Kind, may, NULLISH, NUMERIC, PRIMITIVE, STRING } from '../ir/types.js';
import { argsOf, rewriteStatements, sourceOf, statementsIn, valuesDefinedIn } from '../ir/walk.js';
import { useMatchers } from './regexes.js';

/** What a value may be besides a span, and still be told from one. */
const CARRIED = Kind.String | Kind.Boolean | NULLISH;

/**
 * What a form wants of an operand:
 * - `string`: a span. On anything else the kernel gives up.
 * - `text`: a span, into which anything else is converted as by a template.
 * - `any`: a span if it is a string.
 * - `index`: a number, which may be left out.
 * - `same`: it is left as it is.
 */
type Role = 'string' | 'text' | 'any' | 'index' | 'same';

interface Form {
  readonly roles: readonly Role[];
  /** Absent where the operation's own code is right for spans too. */
  readonly js?: Op['js'];
}

const methods = (names: readonly (keyof AsciiText)[], ...roles: Role[]): [string, Form][] =>
  names.map((name) => [`.${name}`, { roles: ['string', ...roles], js: calls(name) }]);

const ordering = (operator: string): [string, Form] => [
  operator,
  { roles: ['string', 'string'], js: (...args) => js`${calls('compare')(...args)} ${raw(operator)} 0` },
];

const LENGTH: Form = { roles: ['string', 'same'], js: ([self], ...rest) => calls('length')([self], ...rest) };

/** These have no other form, so they take and give spans wherever their strings came from. */
const MATCHER_FORMS = new Map<string, Form>([
  [matchers.test.name, { roles: ['text', 'same'] }],
  [matchers.match.name, { roles: ['string', 'same'] }],
  [matchers.search.name, { roles: ['string', 'same'] }],
  [matchers.replaceMatch.name, { roles: ['string', 'same', 'text'] }],
  [matchers.replaceMatches.name, { roles: ['string', 'same', 'text'] }],
  [matchers.group.name, { roles: ['same'] }],
  [matchers.optionalGroup.name, { roles: ['same'] }],
]);

const FORMS = new Map<string, Form>([
  ...MATCHER_FORMS,
  ...methods(['trim', 'trimStart', 'trimEnd', 'toLowerCase', 'toUpperCase']),
  ...methods(['at', 'charAt', 'charCodeAt'], 'index'),
  ...methods(['slice', 'substring', 'substr'], 'index', 'index'),
  ...methods(['indexOf', 'lastIndexOf', 'includes', 'startsWith', 'endsWith'], 'text', 'index'),
  ...methods(['replace', 'replaceAll'], 'text', 'text'),
  ...methods(['concat'], 'text'),
  ...['<', '<=', '>', '>='].map(ordering),
  ['.trimLeft', { roles: ['string'], js: calls('trimStart') }],
  ['.trimRight', { roles: ['string'], js: calls('trimEnd') }],
  ['length', LENGTH],
  ['get', { roles: ['string', 'index'], js: calls('get') }],
  ['+', { roles: ['text', 'text'], js: calls('concat') }],
  ['===', { roles: ['any', 'any'], js: calls('equals') }],
  ['==', { roles: ['string', 'string'], js: calls('equals') }],
  ['toText', { roles: ['text'], js: ([text]) => text }],
  ['String', { roles: ['text'], js: ([text]) => text }],
  ['!', { roles: ['any'] }],
  ['truthy', { roles: ['any'] }],
  ['isNullish', { roles: ['any'] }],
  ['select', { roles: ['same', 'any', 'any'] }],
]);

const conversion = (name: 'from' | 'expect' | 'coerce'): Op => ({
  name: `${ASCII}.${name}`,
  type: ([operand]) => (name === 'from' ? operand : STRING),
  js: calls(name),
  throws: true,
});

const holdsValues = ({ op }: Instruction, name: 'load' | 'store'): boolean =>
  op.name === name && op.column?.layout === 'value';

function formOf(at: Instruction): Form | undefined {
  const { op, args } = at;
  if (holdsValues(at, 'store')) {
    return is(args[1].type, Kind.String | NULLISH) ? { roles: ['same', 'any'] } : undefined;
  }
  if (op.name === 'select' && !may(at.type, Kind.String)) return { roles: ['same', 'same', 'same'] };
  if (op.name === '+' && !is(at.type, Kind.String)) return undefined;
  return op.name === 'get' && isConstant(args[1], 'length') ? LENGTH : FORMS.get(op.name);
}

/** In ASCII each character is one unit, so `for...of` over a string can count. */
function countCharacters(program: Program): void {
  const statements = statementsIn(rowsOf(program).body);
  const spans = findSpans(statements);
  const edits = new Edits(program);
  const { builder } = edits;
  for (const loop of statements) {
    if (loop.kind !== 'each' || !spans.has(loop.args[0]) || !is(loop.args[0].type, Kind.String)) continue;
    const [text] = loop.args;
    edits.replace(loop, () =>
      builder.for(0, builder.op(length, text), (index) => {
        edits.substitute(loop.item, builder.op(METHODS.get('.charAt') as Op, text, index));
        builder.block.push(...loop.body);
      }),
    );
  }
  edits.apply();
}

/** The values and variables that may hold a string that came from an argument, or a value of other `kinds` that did. */
function findSpans(statements: readonly Statement[], kinds: number = Kind.String): Set<Value | Variable> {
  const spans = new Set<Value | Variable>();
  for (let before = -1; before !== spans.size; ) {
    before = spans.size;
    for (const statement of statements) {
      const usesSpan = argsOf(statement).some((arg) => spans.has(arg));
      if (statement.kind === 'assign' && usesSpan) spans.add(statement.variable);
      if ((statement.kind !== 'read' && statement.kind !== 'instruction') || !may(statement.type, kinds)) continue;
      const isSpan =
        statement.kind === 'read'
          ? spans.has(statement.variable)
          : usesSpan || holdsValues(statement, 'load') || MATCHER_FORMS.has(statement.op.name);
      if (isSpan) spans.add(statement);
    }
  }
  return spans;
}

/** Undefined if the function reads no string, or does something to one that has no byte form. */
export function toAscii(original: Program): Program | undefined {
  if (!canClone(original)) return undefined;
  const program = cloneProgram(original);
  const rows = rowsOf(program);
  const fromText = findSpans(statementsIn(rows.body), ~NUMERIC);
  if (!useMatchers(program, ({ args }) => args.some((arg) => fromText.has(arg)))) return undefined;
  countCharacters(program);
  const spans = findSpans(statementsIn(rows.body));
  const perRow = valuesDefinedIn([rows]);
  const setup = new Builder(sourceOf(program));

  function accepts(role: Role | undefined, value: Value): boolean {
    if (role === undefined) return false;
    if (role === 'same') return true;
    if (role === 'index') return is(value.type, Kind.Number | Kind.Undefined);
    const isAscii = value.type.labels?.every((label) => /^\p{ASCII}*$/u.test(label)) ?? true;
    return isAscii && is(value.type, role === 'text' ? PRIMITIVE : CARRIED);
  }

  /** What is the same for every row is converted once. */
  function convert(role: Role, value: Value, here: Builder): Value {
    if (role === 'same' || role === 'index') return value;
    const builder = perRow.has(value) ? here : setup;
    let span = value;
    if (!spans.has(value)) {
      const string = role === 'text' && !is(value.type, Kind.String) ? builder.op(toText, value) : value;
      span = may(string.type, Kind.String) ? builder.op(conversion('from'), string) : string;
    }
    if (role === 'any' || is(span.type, Kind.String)) return span;
    return here.op(conversion(role === 'text' ? 'coerce' : 'expect'), span);
  }

  /** Adds the conversions of its operands to `here`, and tells whether it could. */
  function rewrite(statement: Statement, here: Builder): boolean {
    const args = argsOf(statement);
    if (statement.kind === 'assign' && spans.has(statement.variable)) {
      if (!may(args[0].type, Kind.String)) return true;
      if (!accepts('any', args[0])) return false;
      args[0] = convert('any', args[0], here);
      return true;
    }
    if (statement.kind === 'if') return true;
    const usesSpan = args.some((arg) => spans.has(arg));
    if (statement.kind !== 'instruction') return !usesSpan;
    if (holdsValues(statement, 'load')) return is(statement.type, Kind.String | NULLISH);
    if (!usesSpan && !holdsValues(statement, 'store') && !MATCHER_FORMS.has(statement.op.name)) return true;

    const form = formOf(statement);
    if (!form || form.roles.slice(args.length).includes('text')) return false;
    if (!args.every((arg, position) => accepts(form.roles[position], arg))) return false;
    statement.args = args.map((arg, position) => convert(form.roles[position], arg, here));
    if (form.js) statement.op = { ...statement.op, js: form.js };
    return true;
  }

  const isShared = (statement: Statement): boolean => 'variable' in statement && spans.has(statement.variable);
  const isMistakable = (span: Value | Variable): boolean => 'kind' in span && !is(span.type, CARRIED);
  if (spans.size === 0 || [...spans].some(isMistakable) || statementsIn(program.slice(0, -1)).some(isShared)) {
    return undefined;
  }
  let fits = true;
  rewriteStatements(rows.body, (statement) => {
    const here = new Builder(sourceOf(program));
    fits &&= rewrite(statement, here);
    return [...here.block, statement];
  });
  return fits ? program.toSpliced(-1, 0, ...setup.block) : undefined;
}
