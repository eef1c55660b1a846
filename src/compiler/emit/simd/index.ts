/** Emits a program as a WebAssembly SIMD kernel, if all that it does per row has a SIMD form. */
import type { Column } from '../../builtins/columns.js';
import { BITWISE } from '../../ir/integers.js';
import { type Block, type Program, rowsOf, type Statement, type Value } from '../../ir/nodes.js';
import { Outline } from '../../ir/outline.js';
import { freeValues, repeats, statementsIn } from '../../ir/walk.js';
import { isScan } from '../../strategies/fold.js';
import { MaskedControl } from './control.js';
import { LaneWriter } from './lanes.js';
import { hasScatteredCalls } from './math/scattered.js';
import { ColumnAccess } from './memory.js';
import { assemble, bindUniforms, moduleText, unlessRefused } from './module.js';

/** Every lane runs every branch, so past this size the JavaScript loop is quicker. */
const MAX_STATEMENTS = 1500;

const ON_INTEGERS = [...BITWISE, 'Math.imul', 'Math.clz32'];

/**
 * The two cases in which the JavaScript loop measured quicker, by about 2.5 times. A lane holds a double, so bit
 * twiddling converts it on every trip round a loop; and `%` by a fraction is a call for each lane.
 */
function isSlowerInLanes(statement: Statement, outline: Outline, body: Block): boolean {
  if (statement.kind !== 'instruction') return false;
  const { op, args } = statement;
  if (op.name === '%') return args[1].kind === 'constant' && !Number.isInteger(args[1].literal);
  return ON_INTEGERS.includes(op.name) && outline.ancestorsOf(statement, body).some(repeats);
}

export interface SimdModule {
  readonly text: string;
  /** Base64. */
  readonly wasm: string;
  /** Values of the set-up. */
  readonly uniforms: readonly Value[];
  readonly usesStatus: boolean;
}

export interface SimdOptions {
  readonly fastMath: boolean;
  /** Each lane's frame has a start of its own. */
  readonly gathers?: boolean;
}

/** With no more statements than this, going round the loop over rows costs as much as a row. */
const SHORT_BODY = 12;

/** How many vectors to work on at once. A loop's iterations wait on each other, so more pay; registers set the limit. */
function widthFor(statements: readonly Statement[], variables: number, gathers = false): number {
  if (!statements.some(repeats)) return statements.length <= SHORT_BODY ? 4 : 2;
  if (variables === 1 && statements.length <= SHORT_BODY && !gathers) return 8;
  return variables <= 3 ? 4 : 2;
}

function writeModule(program: Program, columns: readonly Column[], { fastMath, gathers }: SimdOptions): SimdModule {
  const rows = rowsOf(program);
  const statements = statementsIn(rows.body);
  const outline = new Outline(program);
  const e = new LaneWriter(widthFor(statements, outline.mentions.size, gathers));
  const isSharedVariable = (mentions: readonly Statement[]): boolean =>
    new Set(mentions.map((mention) => outline.holderIn(rows.body, mention) === undefined)).size > 1;
  if (statements.length > MAX_STATEMENTS || [...outline.mentions.values()].some(isSharedVariable)) e.refuse();

  if (statements.some((statement) => isSlowerInLanes(statement, outline, rows.body))) e.refuse();
  if (hasScatteredCalls(rows.body)) e.refuse();

  const usesStatus =
    // Whatever an invalid row holds could keep a loop going, unless that goes over a frame.
    statements.some(
      (statement) => repeats(statement) && !(isScan(statement) && statement.args[0].kind === 'constant'),
    ) ||
    statements.some(
      (statement) =>
        statement.kind === 'replay' || (statement.kind === 'instruction' && statement.op.name === 'storeNull'),
    );
  const access = new ColumnAccess(e, columns, usesStatus, gathers);
  const uniforms = [...freeValues([rows])];
  const parameters = [...access.parameters, ...bindUniforms(e, uniforms)];
  e.while(
    () => '(i32.lt_s (local.get $row) (local.get $count))',
    () => {
      access.step(() => new MaskedControl(e, outline, access, fastMath).block(rows.body));
      e.body.push(`(local.set $row (i32.add (local.get $row) (i32.const ${2 * e.width})))`);
    },
  );

  const text = moduleText(
    e,
    ['(param $count i32)', '(param $status i32)', ...parameters],
    '(i32.or (i32x4.extract_lane 0 (local.get $written)) (i32x4.extract_lane 2 (local.get $written)))',
  );
  return { text, wasm: assemble(text), uniforms, usesStatus };
}

export function emitSimd(program: Program, columns: readonly Column[], options: SimdOptions): SimdModule | undefined {
  return unlessRefused(() => writeModule(program, columns, options));
}
