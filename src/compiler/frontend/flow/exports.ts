/** What other modules may do with a module's exports. */
import { ts } from 'ts-morph';
import { leakValue, publish } from './escape.js';
import type { EvalContext } from './model.js';
import { variableOf } from './variables.js';
import type { World } from './world.js';

export function shareExports(site: EvalContext, file: ts.SourceFile): void {
  const { world } = site;
  for (const declaration of world.names.exportedDeclarations(file).keys()) {
    if (declaration.getSourceFile() !== file) continue;
    variableOf(site, declaration).values.watch((value) => {
      if (!value.phase) return;
      const audience = value.kind === 'function' ? 'anyone' : findAudience(world, declaration);
      // An importer may replace the members of a class or a function.
      if (value.kind === 'function') value.keys.watch(() => findAudience(world, declaration));
      if (audience === 'anyone') leakValue(site, value);
      if (audience === 'helpers') world.afterSolving(() => publish(site, value));
    });
  }
}

/**
 * Who can get at an exported object, besides the importers that this loads: `anyone` if a compiled file exports it,
 * the users of `helpers` if another of the user's files or a package does, and `nobody` if it stays inside a package.
 */
function findAudience(world: World, declaration: ts.Declaration): 'anyone' | 'helpers' | 'nobody' {
  const { modules, names } = world;
  const home = declaration.getSourceFile();
  const exporters = new Set([home]);
  let isPublic = modules.isOwn(home);
  for (const exporter of exporters) {
    if (modules.isOwn(home) && modules.isRoot(exporter)) return 'anyone';
    for (const specifier of modules.importsOf(exporter)) {
      const importer = specifier.getSourceFile();
      if (world.isAbandoned(importer)) return 'anyone';
      if (names.exportedDeclarations(importer).has(declaration)) exporters.add(importer);
      isPublic ||= modules.isOwn(importer) || takesNamespace(specifier.parent);
      world.load(importer);
    }
  }
  return isPublic ? 'helpers' : 'nobody';
}

function takesNamespace(statement: ts.Node): boolean {
  const clause = ts.isImportDeclaration(statement)
    ? statement.importClause?.namedBindings
    : (statement as ts.ExportDeclaration).exportClause;
  return clause !== undefined && (ts.isNamespaceImport(clause) || ts.isNamespaceExport(clause));
}
