import { UsageError } from './failure.js';

export const OPERATORS_HINT = 'A step is made of calls: put operators in a UDF';
const IN_WORD = /[\p{L}\p{M}\p{N}_$]/u;

/** Reads the value of a flag from left to right, passing over spaces. */
export class Scanner {
  private at = 0;

  constructor(
    private readonly flag: string,
    private readonly text: string,
  ) {}

  get position(): number {
    this.at += this.text.slice(this.at).search(/\S|$/);
    return this.at;
  }

  since(position: number): string {
    return this.text.slice(position, this.at).trim();
  }

  /** Takes the text that `pattern` matches here, if it does: in any letter case, unless it has the flag `u`. */
  match(pattern: RegExp): string | undefined {
    const sticky = new RegExp(pattern, pattern.unicode ? 'uy' : 'iy');
    sticky.lastIndex = this.position;
    const found = sticky.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  sees(pattern: RegExp): boolean {
    const start = this.at;
    const isThere = this.match(pattern) !== undefined;
    this.at = start;
    return isThere;
  }

  symbol(symbol: string): boolean {
    const isThere = this.text.startsWith(symbol, this.position);
    if (isThere) this.at += symbol.length;
    return isThere;
  }

  /** Whole words, in any letter case. */
  keyword(words: string): boolean {
    const start = this.at;
    // Apart, since a Unicode class takes milliseconds to compile into each pattern.
    const isThere = this.match(new RegExp(words.replaceAll(' ', '\\s+'), 'i')) !== undefined;
    if (isThere && this.text.slice(this.at, this.at + 2).search(IN_WORD) !== 0) return true;
    this.at = start;
    return false;
  }

  /** Text between two of `mark`, where a doubled mark stands for one, as in SQL. */
  quoted(mark: string): string | undefined {
    if (this.text[this.position] !== mark) return undefined;
    const whole = this.match(new RegExp(`${mark}(?:[^${mark}]|${mark}${mark})*${mark}`));
    return (whole ?? this.fail(`a closing ${mark}`)).slice(1, -1).replaceAll(mark + mark, mark);
  }

  /** One or more items with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.symbol(',')) items.push(item());
    return items;
  }

  end(): void {
    if (this.position < this.text.length) this.fail('nothing more', OPERATORS_HINT);
  }

  fail(expected: string, hint?: string): never {
    const pointer = `${' '.repeat(this.position)}^`;
    const lines = [`${this.flag}: expected ${expected}`, this.text.replace(/\s/g, ' '), pointer];
    throw new UsageError([...lines, ...(hint ? [`hint: ${hint}`] : [])].join('\n  '));
  }
}
