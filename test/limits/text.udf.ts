type Row = { id: number; text: string };

export const repeated = (id: number, length: number) => String(id).padEnd(length, '.');
export const doubled = (text: string) => text + text;
export const isEven = (id: number) => id % 2 === 0;
export const longest = (texts: string[]) => texts.toSorted((a, b) => b.length - a.length)[0];
export const joined = (texts: string[]) => texts.join('');
export const lengths = (texts: string[]) => texts.toSorted().map((text) => text.length);
export const label = (ids: number[], length: number) => String(ids.length).padEnd(length, '.');
export const previous = (texts: string[]) => texts.map((_, i) => texts[i - 1] ?? null);
export const widened = (ids: number[]) => ids.map((id) => String(id).padEnd(100, '.'));
export const rewritten = (rows: Row[]) => rows.map((row) => ({ id: row.id, text: `${row.text}!` }));
export const carried = <T extends { id: number }>(rows: T[]) => rows.map((row) => ({ ...row, id: -row.id }));
export const keyed = (rows: { id: number }[], key: string) => ({ id: rows[0].id, text: key });

export function total(texts: string[]) {
  let length = 0;
  for (const text of texts) {
    if (text.startsWith('1999.')) throw new RangeError('the last one');
    length += text.length;
  }
  return length;
}

export function reversed(texts: string[]) {
  if (texts[0].startsWith('7.')) throw new RangeError('the seventh');
  return texts.toReversed();
}
