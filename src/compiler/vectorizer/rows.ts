/** Lowers a program to LIR that computes several rows or frames at once, if all that it does has a form in lanes. */
import { BITWISE } from '../hir/integers.js';
import type { HostOperand } from '../hir/kernel.js';
import { type Block, matchOp, type Program, rowsOf, type Statement } from '../hir/nodes.js';
import type { Column } from '../hir/op.js';
import type { Opcode } from '../hir/opcodes.js';
import { UseDefIndex } from '../hir/use-def.js';
import { freeValues, isScan, repeats, statementsIn } from '../hir/walk.js';
import type { Module } from '../lir/nodes.js';
import { ColumnAccess } from './columns.js';
import { MaskedControl } from './control.js';
import { unlessRefused } from './lanes/builder.js';
import { ValueBuilder } from './lanes/values.js';
import { hasScatteredCalls } from './scattered.js';

/** Every lane runs every branch, so past this size the JavaScript loop is quicker. */
const MAX_STATEMENTS = 1500;

const ON_INTEGERS: readonly Opcode[] = [...BITWISE, 'Math.imul', 'Math.clz32'];

/**
 * The two cases in which the JavaScript loop measured quicker, by about 2.5 times. A lane holds a double, so bit
 * twiddling converts it on every trip round a loop; and `%` by a fraction is a call for each lane.
 */
function isSlowerInLanes(statement: Statement, useDef: UseDefIndex, body: Block): boolean {
  if (statement.kind !== 'instruction') return false;
  const { op, args } = statement;
  if (op.name === '%') return args[1].kind === 'constant' && !Number.isInteger(args[1].literal);
  return ON_INTEGERS.includes(op.name) && useDef.ancestorsOf(statement, body).some(repeats);
}

/** The parts of a `SimdKernel`. */
export interface RowsInLanes {
  readonly module: Module;
  readonly uniforms: readonly HostOperand[];
  readonly usesStatus: boolean;
}

export interface LaneOptions {
  readonly columns: readonly Column[];
  readonly fastMath: boolean;
  /** Each lane's frame has a start of its own. */
  readonly gathers: boolean;
  /** How many lanes a vector register has. */
  readonly width: number;
}

/** With no more statements than this, going round the loop over rows costs as much as a row. */
const SHORT_BODY = 12;

/** How many rows to work on at once. A loop's iterations wait on each other, so more pay; registers set the limit. */
function lanesFor(statements: readonly Statement[], variables: number, { gathers, width }: LaneOptions): number {
  if (!statements.some(repeats)) return Math.max(width, statements.length <= SHORT_BODY ? 8 : 4);
  // A gathered lane also needs a register for its address.
  if (gathers) return Math.max(width, variables <= 3 ? 8 : 4);
  return width * (variables === 1 && statements.length <= SHORT_BODY ? 8 : variables <= 3 ? 4 : 2);
}

function lower(program: Program, options: LaneOptions): RowsInLanes {
  const { columns, fastMath, gathers } = options;
  const rows = rowsOf(program);
  const statements = statementsIn(rows.body);
  const useDef = new UseDefIndex(program);
  const b = new ValueBuilder(lanesFor(statements, useDef.mentions.size, options));
  const isSharedVariable = (mentions: readonly Statement[]): boolean =>
    new Set(mentions.map((mention) => useDef.holderIn(rows.body, mention) === undefined)).size > 1;
  if (statements.length > MAX_STATEMENTS || [...useDef.mentions.values()].some(isSharedVariable)) b.refuse();

  if (statements.some((statement) => isSlowerInLanes(statement, useDef, rows.body))) b.refuse();
  if (hasScatteredCalls(rows.body)) b.refuse();

  const usesStatus =
    // Whatever an invalid row holds could keep a loop going, unless that goes over a frame.
    statements.some(
      (statement) => repeats(statement) && !(isScan(statement) && statement.args[0].kind === 'constant'),
    ) || statements.some((statement) => statement.kind === 'replay' || matchOp(statement, 'storeNull'));
  const access = new ColumnAccess(b, columns, usesStatus, gathers);
  const uniforms: HostOperand[] = [];
  for (const value of freeValues([rows])) {
    b.bindUniform(value, (kind) => {
      uniforms.push({ kind, value });
      return b.parameter('f64', value.name ?? 'uniform');
    });
  }
  const written = access.overRows(() => new MaskedControl(b, useDef, access, fastMath).block(rows.body));
  return { module: { exports: [b.finish('run', written)], routines: [...b.routines] }, uniforms, usesStatus };
}

export function vectorizeRows(program: Program, options: LaneOptions): RowsInLanes | undefined {
  return unlessRefused(() => lower(program, options));
}
