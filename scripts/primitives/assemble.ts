/** Makes the text of src/kernels/primitives/compiled.ts from the loops beside it. */
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { emitWasm } from '../../src/compiler/backends/wasm/index.js';
import { Translator } from './translate.js';
import { refuse } from './types.js';

const LOOPS = new URL('../../src/kernels/primitives/loops/', import.meta.url);

type Definition = ts.FunctionDeclaration | ts.Expression;

function definitionsIn(statement: ts.Statement): [string, Definition][] {
  if (ts.isFunctionDeclaration(statement)) return [[statement.name?.text as string, statement]];
  if (!ts.isVariableStatement(statement)) return [];
  return statement.declarationList.declarations.map((each) => [each.name.getText(), each.initializer as ts.Expression]);
}

/** An exported function whose first parameter is `count`, or is `state` for one that kernels import. Others are inlined. */
function isPrimitive(definition: Definition): definition is ts.FunctionDeclaration {
  if (!ts.isFunctionDeclaration(definition) || !/^(count|state)$/.test(definition.parameters[0]?.name.getText()))
    return false;
  return (ts.getCombinedModifierFlags(definition) & ts.ModifierFlags.Export) !== 0;
}

export function assemble(): string {
  const definitions = new Map<string, Definition>();
  for (const file of readdirSync(LOOPS).sort()) {
    const source = ts.createSourceFile(file, readFileSync(new URL(file, LOOPS), 'utf8'), ts.ScriptTarget.Latest, true);
    for (const [name, definition] of source.statements.flatMap(definitionsIn)) {
      if (definitions.has(name)) refuse(definition, `${name} is defined twice`);
      definitions.set(name, definition);
    }
  }
  const functions = [...definitions.values()]
    .filter(isPrimitive)
    .map((fn) => new Translator(definitions).translate(fn));
  const binary = emitWasm({ exports: functions.map(({ func }) => func), routines: [] });
  if (!binary) throw new Error('the primitives nest too deeply');
  return [
    '// Written by the build, from the files in loops/.',
    '',
    'export const SIGNATURES = {',
    ...functions.map(({ func, signature }) => `  ${func.name}: '${signature}',`),
    '};',
    '',
    'export const WASM: string =',
    `  '${binary.base64}';`,
    '',
  ].join('\n');
}
