/**
 * The fenced blocks of a page. Words after a fence's language say what a block is for:
 *
 * - `file=name` saves it under that name, for the rest of the page;
 * - `output` makes it a part of what the block before it must print;
 * - `skip="why"` leaves it alone.
 *
 * Otherwise `sh` is run, and `ts` and `js` are a program if they import something, or else a UDF file.
 */
export interface Block {
  readonly kind: 'udfs' | 'file' | 'program' | 'shell' | 'output' | 'skip';
  readonly line: number;
  readonly text: string;
  /** Where it is saved. */
  readonly file: string;
}

export function blocksOf(name: string, page: string): Block[] {
  return [...page.matchAll(/^( *)```(\w*)(.*)\n([\s\S]*?)^\1```$/gm)].map((match) => {
    const [, , language, words, text] = match;
    const line = page.slice(0, match.index).split('\n').length;
    const file = /\bfile=(\S+)/.exec(words)?.[1];
    const kind = kindOf(language, words, text, file);
    if (!kind) throw new Error(`the block at ${name}:${line} can't be run: mark it with output or skip="why"`);
    return { kind, line, text, file: file ?? `line-${line}${kind === 'udfs' ? '.udf' : ''}.${language}` };
  });
}

function kindOf(language: string, words: string, text: string, file: string | undefined): Block['kind'] | undefined {
  if (/\bskip="[^"]+"/.test(words)) return 'skip';
  if (words.trim() === 'output') return 'output';
  if (file) return file.includes('.udf.') ? 'udfs' : 'file';
  if (words.trim() !== '') return undefined;
  if (language === 'sh') return 'shell';
  if (language === 'ts' || language === 'js') return /^import /m.test(text) ? 'program' : 'udfs';
  return undefined;
}
