/** Finds the file that an import really runs, which for a package is not the file that TypeScript reads types from. */
import fs from 'node:fs';
import { dirname } from 'node:path';
import enhancedResolve, { type ResolveOptions, type Resolver } from 'enhanced-resolve';

/** A built module may run under any of these, so an import is followed only where they agree. */
const HOSTS: readonly Partial<ResolveOptions>[] = [
  { conditionNames: ['import', 'node'], mainFields: ['main'] },
  { conditionNames: ['import', 'node', 'module-sync', 'development'], mainFields: ['main'] },
  {
    conditionNames: ['import', 'browser', 'module', 'production'],
    mainFields: ['browser', 'module', 'main'],
    aliasFields: ['browser'],
  },
];

export type RuntimeResolver = (specifier: string, importer: string) => string | undefined;

function createResolvers(): Resolver[] {
  const fileSystem = new enhancedResolve.CachedInputFileSystem(fs, Number.POSITIVE_INFINITY);
  return HOSTS.map((host) =>
    enhancedResolve.ResolverFactory.createResolver({
      ...host,
      fileSystem,
      useSyncFileSystemCalls: true,
      extensions: ['.ts', '.js'],
      extensionAlias: { '.js': ['.js', '.ts'] },
    }),
  );
}

export function createRuntimeResolver(): RuntimeResolver {
  let resolvers: Resolver[] | undefined;
  return (specifier, importer) => {
    // Making them loads most of the package, which a file with no imports can do without.
    resolvers ??= createResolvers();
    try {
      const [path, ...others] = resolvers.map((resolver) => resolver.resolveSync({}, dirname(importer), specifier));
      return path && others.every((other) => other === path) ? path.replaceAll('\\', '/') : undefined;
    } catch {
      return undefined;
    }
  };
}
