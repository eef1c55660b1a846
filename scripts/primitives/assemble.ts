/** Compiles the loops of the runtime and of the file codecs, as the text of the modules that hold them. */
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { writeFunction } from '../../src/compiler/backends/c/function.js';
import { TranslationUnit } from '../../src/compiler/backends/c/index.js';
import { WASM_BACKEND } from '../../src/compiler/backends/wasm/index.js';
import { type Definitions, Translator } from './translate.js';
import { refuse } from './types.js';

const LOOPS = new URL('../../src/kernels/primitives/loops/', import.meta.url);
const CODEC_LOOPS = new URL('../../src/io/primitives/loops/', import.meta.url);
const SQL_EXTENSION = new URL('../../src/integrations/duckdb/extension.c', import.meta.url);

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

const header = (name: string): string =>
  readFileSync(new URL(`../../src/compiler/backends/c/${name}`, import.meta.url), 'utf8');

type Constants = Record<string, [type: string, value: unknown]>;

const moduleOf = (constants: Constants): string =>
  Object.entries(constants)
    .map(([name, [type, value]]) => `\nexport const ${name}: ${type} = ${JSON.stringify(value, null, 2)};\n`)
    .reduce((text, each) => text + each, '// Written by the build.\n');

function definitionsUnder(folder: URL, shared: Definitions = new Map()): Map<string, Definition> {
  const definitions = new Map<string, Definition>();
  for (const file of readdirSync(folder).sort()) {
    const source = ts.createSourceFile(file, readFileSync(new URL(file, folder), 'utf8'), ts.ScriptTarget.Latest, true);
    for (const [name, definition] of source.statements.flatMap(definitionsIn)) {
      if (definitions.has(name) || shared.has(name)) refuse(definition, `${name} is defined twice`);
      definitions.set(name, definition);
    }
  }
  return definitions;
}

type Translated = ReturnType<Translator['translate']>;

function translate(own: Definitions, shared: Definitions, unrolls: boolean): Translated[] {
  const all = new Map([...shared, ...own]);
  return [...own.values()].filter(isPrimitive).map((fn) => new Translator(all, unrolls).translate(fn));
}

function wasmOf(primitives: readonly Translated[]): Constants {
  const wasm = WASM_BACKEND.emit({ exports: primitives.map(({ func }) => func), routines: [] });
  if (!wasm) throw new Error('the primitives nest too deeply');
  const names = primitives.map(({ func }) => `'${func.name}'`).join(' | ');
  const signatures = Object.fromEntries(primitives.map(({ func, signature }) => [func.name, signature]));
  return { SIGNATURES: [`Record<${names}, string>`, signatures], WASM: ['string', wasm.handle] };
}

/** For the runtime and the codecs, the WebAssembly; for the compiler, the C. */
export function assemble(): { wasm: string; codecs: string; c: string } {
  const definitions = definitionsUnder(LOOPS);
  // A C compiler does its own unrolling, and vectorizes a plain loop better.
  const plain = translate(definitions, definitions, false).map(({ func }) => func);
  const includes = { operations: header('operations.h'), addon: header('addon.h') };
  const unit = new TranslationUnit(2);
  for (const func of plain) unit.add(func, func.name);
  unit.export('useHugePages', ['pointer', 'i32']);
  const source = unit.source({ ...includes, callees: readFileSync(new URL('../pages.h', LOOPS), 'utf8') });
  const id = createHash('sha256').update(source).digest('hex');
  const imported = plain.filter(({ parameters }) => parameters[0].name === 'state');
  const callees = imported.map((func) => writeFunction(func, func.name)).join('\n\n');

  return {
    wasm: moduleOf({ ...wasmOf(translate(definitions, definitions, true)), NATIVE_ID: ['string', id] }),
    codecs: moduleOf(wasmOf(translate(definitionsUnder(CODEC_LOOPS, definitions), definitions, true))),
    c: moduleOf({
      INCLUDES: ["Record<'operations' | 'addon' | 'callees', string>", { ...includes, callees }],
      PRIMITIVES: ["Record<'id' | 'source', string>", { id, source }],
      SQL_EXTENSION: ['string', readFileSync(SQL_EXTENSION, 'utf8')],
    }),
  };
}
