/**
 * A UDF's name in SQL is a macro. Unlike a function, a macro can aggregate, can be replaced, and hides a built-in of
 * the same name where a function would join its overloads and lose to them.
 */
import type { Parameter } from '../../runtime/types.js';
import type { Udf } from '../../runtime/udf.js';
import { api } from './bindings.js';
import { PLAIN_TYPES } from './types.js';

/** A macro has no rest parameter, so it gets an overload for each number of arguments up to this many more. */
const MAX_REST_ARGUMENTS = 16;

/** The SQL names of the functions that run a UDF. */
export interface Targets {
  readonly onCells: string;
  /** Present if it has an array parameter. */
  readonly onGroups?: string;
}

export function isArray(parameter: Parameter | undefined): boolean {
  return parameter?.type.kind === 'array' && !parameter.rest;
}

/** Calls the function, or with a column where it wants an array of plain values, aggregates. */
export function callingMacro(name: string, udf: Udf, { onCells, onGroups }: Targets): string {
  const parameters = udf.compiled?.parameters ?? [];
  const first = parameters.findIndex(isArray);
  const aggregates = onGroups !== undefined && parameters.filter(isArray).every(holdsPlainValues);
  return macro(name, udf, (args) => {
    if (!aggregates || first >= args.length) return [overload(args, onCells, args)];
    const gathered = args.map((arg, i) => (isArray(parameters[i]) ? `system.main.list(${arg})` : arg));
    // A macro can ask for a list only by naming its type.
    const onLists = PLAIN_TYPES.map((type) => overload(args.with(first, `${args[first]} ${type}[]`), onCells, args));
    return [overload(args, onGroups, gathered), ...onLists];
  });
}

export function forwardingMacro(name: string, udf: Udf, target: string): string {
  return macro(name, udf, (args) => [overload(args, target, args)]);
}

/** Whole modules are registered, so a function that SQL can't call is an error only where a query calls it. */
export function refusingMacro(name: string, udf: Udf, reason: string): string {
  const message = api.quotedString(`${name} can't be called from SQL: ${reason}`);
  return macro(name, udf, (args) => [overload(args, 'error', [message])]);
}

function holdsPlainValues({ type }: Parameter): boolean {
  return type.kind === 'array' && !['array', 'record', 'tuple', 'map', 'dictionary'].includes(type.element.kind);
}

function macro(name: string, udf: Udf, overloadsFor: (args: string[]) => string[]): string {
  const overloads = argumentLists(udf).flatMap(overloadsFor);
  return `CREATE OR REPLACE TEMP MACRO ${api.quotedIdentifier(name)}${overloads.join(', ')};`;
}

function overload(parameters: readonly string[], target: string, args: readonly string[]): string {
  return `(${parameters.join(', ')}) AS system.main.${api.quotedIdentifier(target)}(${args.join(', ')})`;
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
