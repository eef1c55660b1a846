const unlessMissing = (value: number, text: string): string => (Number.isNaN(value) ? '' : text);

export const rounded = (value: number): string =>
  unlessMissing(value, value.toLocaleString('en', { maximumSignificantDigits: 3 }));

/** Two digits, since the third is noise. */
export const times = (ratio: number): string =>
  unlessMissing(ratio, `${ratio.toLocaleString('en', { minimumSignificantDigits: 2, maximumSignificantDigits: 2 })}×`);

/** All columns but the first `textColumns` are aligned to the right. */
export function markdownTable(header: readonly string[], rows: readonly string[][], textColumns = 1): string {
  const rule = header.map((_, column) => (column < textColumns ? '---' : '---:'));
  return [header, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
