/** TypeScript's own `lib.*.d.ts` files, which ts-morph holds in memory. */
import { Project, type ts } from 'ts-morph';

export const LIBRARY_FOLDER = '/node_modules/typescript/lib';

const library = new Project({ useInMemoryFileSystem: true }).getModuleResolutionHost();

export function isLibraryPath(path: string): boolean {
  return path.startsWith(`${LIBRARY_FOLDER}/lib.`);
}

export function readLibrary(path: string): string | undefined {
  return library.fileExists(path) ? library.readFile(path) : undefined;
}

/** Whether JavaScript itself provides it, and not a user's type or member of the same name. */
export function isBuiltIn(symbol: ts.Symbol | undefined): boolean {
  return symbol?.declarations?.some((each) => isLibraryPath(each.getSourceFile().fileName)) ?? false;
}
