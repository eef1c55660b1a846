/**
 * Kernels that need nothing of JavaScript run on DuckDB's own threads, as further overloads of a UDF's function. A call
 * with any other types picks the overload that takes `ANY`, and goes through Node.
 */
import { randomBytes } from 'node:crypto';
import type { DuckDBConnection, DuckDBType } from '@duckdb/node-api';
import type { CompiledUdf } from '../../abi/format.js';
import { attempt } from '../../common/attempt.js';
import { loadNative } from '../../kernels/memory/native.js';
import type { Udf } from '../../runtime/api/udf.js';
import { checkPremises } from '../../runtime/plan/premises.js';
import { chooseStrategy } from '../../runtime/plan/strategy.js';
import { bindArguments } from './arguments.js';
import { api } from './bindings.js';
import { functionOf, isVolatile } from './functions.js';
import { isGeneric } from './generics.js';
import { inlineCells } from './strings.js';
import { duckTypeOf } from './types.js';

/** Every value of these is exactly a double. The later ones are dropped where they would make too many overloads. */
const ARGUMENT_TYPES = [api.DOUBLE, api.INTEGER, api.FLOAT];
const MAX_OVERLOADS = 32;
const MAX_ARITY = 8;

const RESULT_TYPES: Readonly<Record<string, DuckDBType | undefined>> = {
  number: api.DOUBLE,
  boolean: api.BOOLEAN,
  label: api.VARCHAR,
};

/** What extension.c reads. */
interface Overload {
  readonly name: Uint8Array;
  readonly kernel: unknown;
  readonly step: number;
  readonly types: Uint8Array;
  readonly takesNull: Uint8Array;
  readonly result: number;
  readonly labels: Uint8Array;
  readonly uniforms: Float64Array;
  readonly isVolatile: number;
}

/**
 * `functions` are all the UDFs, by the names of their functions. Gives the names that may have gained overloads. If
 * `isForOneQuery`, what is read now stands for what that query would read as it starts.
 */
export async function moveToThreads(
  connection: DuckDBConnection,
  functions: ReadonlyMap<string, Udf>,
  isForOneQuery: boolean,
): Promise<ReadonlySet<string>> {
  const candidates = [...functions].filter(([, udf]) => udf.compiled?.kernels?.simd?.native?.standsAlone);
  if (candidates.length === 0 || !(await takesExtensions(connection))) return new Set();
  const isSettled = isForOneQuery && [...functions.values()].every(changesNothing);
  const overloads = candidates
    .map(([name, udf]) => ({ name, all: attempt(() => overloadsOf(name, udf, isSettled)) ?? [] }))
    .filter(({ all }) => all.length > 0);
  if (overloads.length === 0 || !(await prefersAnyToCasts(connection))) return new Set();
  const { loadExtension } = await import('./extension.js');
  const all = overloads.flatMap((each) => each.all);
  // Only speed is lost.
  await loadExtension(connection, all).catch(() => {});
  return new Set(overloads.map(({ name }) => name));
}

function changesNothing(udf: Udf): boolean {
  const { compiled } = checkPremises(udf).udf;
  return compiled?.pure === true || compiled?.premises?.changesNothing === true;
}

/** Whether no later query could find other captured values, or a premise that fails. */
function isTimeless({ premises, suspects }: CompiledUdf, captures: readonly unknown[]): boolean {
  const isPrimitive = (value: unknown): boolean => Object(value) !== value;
  return !premises?.readsState && !premises?.builtins?.length && !suspects && captures.every(isPrimitive);
}

function overloadsOf(name: string, udf: Udf, isSettled: boolean): Overload[] {
  const compiled = udf.compiled as CompiledUdf;
  const { parameters, returns } = compiled;
  const isNumeric = parameters.every(({ type }) => type.kind === 'number');
  if (!isNumeric || parameters.length === 0 || parameters.length > MAX_ARITY || isGeneric(udf)) return [];
  const doubles = parameters.map(() => api.DOUBLE);
  const { bound, strategy, output } = chooseStrategy(bindArguments(udf, doubles).binding, 'rows', []);
  const simd = bound?.kernels.simd;
  const loaded = compiled.native && loadNative(compiled.native);
  if (strategy !== 'simd' || !bound || !simd?.native || typeof loaded !== 'object') return [];
  const result = duckTypeOf(output.type).typeId;
  const labels = inlineCells((returns?.kind === 'string' && returns.labels) || []);
  if (result !== RESULT_TYPES[bound.kernels.result.kind]?.typeId || !labels) return [];
  if (!isSettled && !isTimeless(compiled, bound.captures)) return [];
  const shared = {
    name: Buffer.from(name),
    kernel: Reflect.get(loaded.kernels[simd.native.name], 'address'),
    step: simd.native.step,
    takesNull: Uint8Array.from(parameters, ({ type }) => Number(type.missing !== undefined)),
    result,
    labels,
    uniforms: Float64Array.from(simd.uniforms(bound.kit, bound.captures)),
    isVolatile: Number(isVolatile(udf)),
  };
  return signatures(parameters.length).map((types) => ({ ...shared, types: Uint8Array.from(types) }));
}

function signatures(arity: number): number[][] {
  const ids = ARGUMENT_TYPES.filter((_, i) => (i + 1) ** arity <= MAX_OVERLOADS).map(({ typeId }) => typeId);
  let all: number[][] = [[]];
  for (let i = 0; i < arity; i++) all = all.flatMap((types) => ids.map((id) => [...types, id]));
  return all;
}

/** Asked first, since a `LOAD` that is refused could abort the user's transaction. */
async function takesExtensions(connection: DuckDBConnection): Promise<boolean> {
  const settings = ['allow_unsigned_extensions', 'enable_external_access'];
  const sql = `SELECT ${settings.map((name) => `system.main.current_setting('${name}')`).join(' AND ')}`;
  return (await connection.runAndReadAll(sql)).getRows()[0][0] === true;
}

/** DuckDB doesn't document its costs of casts, and a BIGINT that it cast to fit an overload would lose digits. */
async function prefersAnyToCasts(connection: DuckDBConnection): Promise<boolean> {
  const name = `udfc_probe_${randomBytes(6).toString('hex')}`;
  const exact = api.DuckDBScalarFunction.create({
    name,
    parameterTypes: Array(MAX_ARITY).fill(api.DOUBLE),
    returnType: api.DOUBLE,
    mainFunction() {},
  });
  for (const definition of [functionOf(name, api.BOOLEAN, () => {}), exact])
    connection.registerScalarFunction(definition);
  const call = `system.main.${name}(n${', n::DOUBLE'.repeat(MAX_ARITY - 1)})`;
  const result = await connection.run(`SELECT ${call} FROM (SELECT 1::BIGINT AS n) WHERE false`);
  return result.columnTypeId(0) === api.DuckDBTypeId.BOOLEAN;
}
