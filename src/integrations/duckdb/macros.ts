/**
 * A UDF's name in SQL is a macro. Unlike a function, a macro can aggregate, can be replaced, and hides a built-in of
 * the same name where a function would join its overloads and lose to them.
 *
 * Types that depend on a call's arguments come from `from_json`, which takes its own from a constant expression.
 */
import type { Parameter, ValueType } from '../../abi/types.js';
import type { Udf } from '../../runtime/api/udf.js';
import { api } from './bindings.js';
import type { KnownStructures } from './generics.js';

/** A macro has no rest parameter, so it gets an overload for each number of arguments up to this many more. */
const MAX_REST_ARGUMENTS = 16;

/** The SQL names of the functions that run a UDF. */
export interface Targets {
  readonly onCells: string;
  /** Present if it has an array parameter. */
  readonly onGroups?: string;
  /** Present if its result's type depends on the arguments. */
  readonly typer?: Typer;
}

interface Typer {
  /** Of the function that names a result's type. */
  readonly name: string;
  readonly known: KnownStructures | undefined;
}

export function isArray(parameter: Parameter | undefined): boolean {
  return parameter?.type.kind === 'array' && !parameter.rest;
}

/** Calls the function, or with a column where it wants an array of plain values, aggregates. */
export function callingMacros(name: string, udf: Udf, { onCells, onGroups, typer }: Targets): string[] {
  const parameters = udf.compiled?.parameters ?? [];
  const first = parameters.findIndex(isArray);
  if (onGroups === undefined || parameters.filter(isArray).some(({ type }) => holdsMoreThanValues(type, udf, typer)))
    return [forwardingMacro(name, udf, onCells, typer)];
  // A typed parameter casts its argument, and no type stands for every list. So a probe beside them picks the overload.
  const picking = macro(onGroups, udf, (args) => {
    const gathered = args.map((arg, i) => (isArray(parameters[i]) ? `system.main.list(${arg})` : arg));
    return [
      overload(['"#column" INTEGER', ...args], invocation(udf, onGroups, gathered, typer)),
      overload(['"#list" BOOLEAN', ...args], invocation(udf, onCells, args, typer)),
    ];
  });
  const calling = macro(name, udf, (args) => {
    if (first >= args.length) return [overload(args, invocation(udf, onCells, args, typer))];
    const isList = `system.main.suffix(system.main.typeof(${typeHolder(args[first])}), '][]')`;
    const probe = call('from_json', "'null'", `CASE WHEN ${isList} THEN '"BOOLEAN"' ELSE '"INTEGER"' END`);
    return [overload(args, `temp.main.${api.quotedIdentifier(onGroups)}(${[probe, ...args].join(', ')})`)];
  });
  return [picking, calling];
}

export function forwardingMacro(name: string, udf: Udf, target: string, typer: Typer | undefined): string {
  return macro(name, udf, (args) => [overload(args, invocation(udf, target, args, typer))]);
}

/** For a function with typed overloads. DuckDB would cast a bare literal, such as `'3'` or a BIGINT's, to fit one. */
export function exactMacro(name: string, udf: Udf, target: string): string {
  const typed = (arg: string): string => `CASE WHEN true THEN ${arg} END`;
  return macro(name, udf, (args) => [overload(args, call(target, ...args.map(typed)))]);
}

/** Whole modules are registered, so a function that SQL can't call is an error only where a query calls it. */
export function refusingMacro(name: string, udf: Udf, reason: string): string {
  const message = api.quotedString(`${name} can't be called from SQL: ${reason}`);
  return macro(name, udf, (args) => [overload(args, call('error', message))]);
}

/** A table UDF of generic rows takes `list(t)`, as one of declared rows does. */
function holdsMoreThanValues(type: ValueType, { compiled }: Udf, typer: Typer | undefined): boolean {
  const { element } = type as ValueType & { kind: 'array' };
  if (element.kind !== 'generic') return ['array', 'record', 'tuple', 'map', 'dictionary'].includes(element.kind);
  return typer !== undefined && (compiled?.constraints?.some(({ name }) => name === element.name) ?? false);
}

/** A generic result comes in the type that carries it, and is cast to its own. */
function invocation(udf: Udf, target: string, given: readonly string[], typer: Typer | undefined): string {
  if (typer === undefined) return call(target, ...given);
  if (given.length === 0) return call('error', api.quotedString(`${udf.name} needs an argument to tell its type`));
  const args = unified(udf, given);
  // A lambda names each argument once. Otherwise nested calls would take exponential time to bind.
  const own = args.map((_, i) => call('struct_extract', '"#args"', `'a${i}'`));
  // Only the type is used. Given a constant to parse, DuckDB would try to, which fails for some types.
  const types = call('from_json', '"#args"::VARCHAR', structureLookup(udf, own, typer));
  const [carrier, result] = ["'carrier'", "'result'"].map((field) => call('struct_extract', types, field));
  const body = call(
    'cast_to_type',
    call('cast_to_type', call(target, call('cast_to_type', 'NULL', carrier), ...own), carrier),
    result,
  );
  const packed = call('struct_pack', ...args.map((arg, i) => `a${i} := ${arg}`));
  return item(call('list_transform', list(packed), `lambda "#args": ${body}`));
}

/** Asks the typer last, since a client that binds on Node's thread, as `start` does, can't be called back. */
function structureLookup(udf: Udf, args: readonly string[], { name, known }: Typer): string {
  const asked = call(name, ...args.map(typeHolder));
  if (known === undefined || known.source >= args.length) return asked;
  const held = call('typeof', typeHolder(args[known.source]));
  const brackets = udf.compiled?.parameters[known.source].type.kind === 'array' ? '[][]' : '[]';
  const texts = (values: Iterable<string>): string => list(...Array.from(values, api.quotedString));
  const position = call('list_position', texts([...known.byType.keys()].map((type) => type + brackets)), held);
  const pattern = api.quotedString(String.raw`(?s)^((?:DECIMAL|ENUM)\(.*\))\Q${brackets}\E$`);
  const named = call('regexp_extract', held, pattern, '1');
  const inJson = call('array_slice', `${call('to_json', named)}::VARCHAR`, '2', '-2');
  const filled = call('replace', api.quotedString(known.template), api.quotedString(known.placeholder), inJson);
  const listed = call('list_extract', texts(known.byType.values()), position);
  return `CASE WHEN ${named} <> '' THEN ${filled} ELSE coalesce(${listed}, ${asked}) END`;
}

/** The arguments of one type parameter get their common type, as those of `coalesce` do. */
function unified({ compiled }: Udf, args: readonly string[]): string[] {
  const parameters = compiled?.parameters ?? [];
  const values = args.map((arg, i) => {
    const { type } = parameters[Math.min(i, parameters.length - 1)];
    const isList = type.kind === 'array';
    const part = isList ? type.element : type;
    return { arg, isList, name: part.kind === 'generic' ? part.name : undefined, sample: isList ? item(arg) : arg };
  });
  return values.map(({ arg, isList, name }) => {
    const peers = values.filter((other) => name !== undefined && other.name === name);
    if (peers.length < 2) return arg;
    const common = list(...peers.map(({ sample }) => sample));
    return isList ? call('cast_to_type', arg, common) : item(call('cast_to_type', list(arg), common));
  });
}

/** A constant list of the expression's type. Unlike a bare value it can be had for NULL, and as a macro is created. */
function typeHolder(expression: string): string {
  return call('cast_to_type', 'NULL', list(expression));
}

const list = (...items: readonly string[]): string => call('list_value', ...items);
const item = (items: string): string => call('list_extract', items, '1');

/** By its full name, since a UDF may hide it. */
function call(name: string, ...args: readonly string[]): string {
  return `system.main.${api.quotedIdentifier(name)}(${args.join(', ')})`;
}

function macro(name: string, udf: Udf, overloadsFor: (args: string[]) => string[]): string {
  const overloads = argumentLists(udf).flatMap(overloadsFor);
  return `CREATE OR REPLACE TEMP MACRO ${api.quotedIdentifier(name)}${overloads.join(', ')};`;
}

function overload(parameters: readonly string[], body: string): string {
  return `(${parameters.join(', ')}) AS ${body}`;
}

/** The names of the arguments, for each number of them that the function takes. */
function argumentLists({ compiled }: Udf): string[][] {
  const parameters = compiled?.parameters.filter(({ rest }) => !rest) ?? [];
  const isOpen = compiled === undefined || compiled.parameters.length > parameters.length;
  const least = parameters.findLastIndex(({ optional }) => !optional) + 1;
  const most = parameters.length + (isOpen ? MAX_REST_ARGUMENTS : 0);
  const own = parameters.map(({ name }) => name);
  // SQL's names ignore letter case.
  const areDistinct = new Set(own.map((name) => name.toLowerCase())).size === own.length;
  const names = Array.from({ length: most }, (_, i) => api.quotedIdentifier((areDistinct && own[i]) || `#${i + 1}`));
  return Array.from({ length: most - least + 1 }, (_, extra) => names.slice(0, least + extra));
}
