import { Scanner } from './scanner.js';

export function parseQuotedName(scanner: Scanner): string | undefined {
  return scanner.quoted('"') ?? scanner.quoted('`');
}

/** `a, b c,"d,e"`: only a name with a comma needs quotes. */
export function parseNames(flag: string, text: string): string[] {
  const scanner = new Scanner(flag, text);
  const names = scanner.list(
    () => parseQuotedName(scanner) ?? scanner.match(/[^,]+/)?.trim() ?? scanner.fail('a column'),
  );
  scanner.end();
  return names;
}
