export type DecimalMark = '.' | ',';

const syntax = (mark: string, separator: string): RegExp => {
  const groups = `[1-9]\\d{0,2}(?<separator>[${separator}'’ \u00a0\u202f\u2009])(?:\\d{3}\\k<separator>)*\\d{3}`;
  const lakhs = mark === '.' ? '|[1-9]\\d?(?:,\\d\\d)+,\\d{3}' : '';
  return new RegExp(
    `^(?<sign>[-+]?)(?<whole>\\d*|${groups}${lakhs})(?:[${mark}](?<fraction>\\d*))?(?<exponent>e[-+]?\\d+)?$`,
    'i',
  );
};
const SYNTAX = { '.': syntax('.', ','), ',': syntax(',', '.') };

/**
 * A number as people write it, respelled as JavaScript would; undefined if it isn't one. Only where a number is
 * `expected` does this take spellings that could as well be codes: `007`, `+4930123`, `555 123 456`, `(12)`, `$5`,
 * `12%`.
 */
export function respellNumber(text: string, mark: DecimalMark, expected: boolean): string | undefined {
  const special = /^([-+]?)(?:(nan)|inf|infinity)$/i.exec(text);
  if (special) return special[2] ? 'NaN' : `${special[1]}Infinity`;
  const parts = SYNTAX[mark].exec((expected ? undecorate(text) : text).replace('−', '-'))?.groups;
  if (!parts) return undefined;
  const { sign, whole, separator, fraction, exponent = '' } = parts;
  if (!whole && !fraction) return undefined;
  const mayBeCode = /^0\d/.test(whole) || (!fraction && (sign === '+' || separator === ' ' || fraction === ''));
  if (mayBeCode && !expected) return undefined;
  const digits = `${whole.replace(/\D/g, '') || 0}${fraction ? `.${fraction}` : ''}`;
  const spelled = `${sign === '-' ? '-' : ''}${digits}${exponent}`;
  return Number.isFinite(Number(spelled)) ? spelled : undefined;
}

function undecorate(text: string): string {
  return (
    text
      // A raised digit is a footnote or a power, and must not join the others.
      .replace(/\P{No}+/gu, (run) => run.normalize('NFKC'))
      // Excel's accounting format writes zero as a dash, and pads the currency sign.
      .replace(/^\p{Sc} *[-–]$|^[-–] *\p{Sc}$/u, '0')
      .replace(/^\p{Sc} *(?=\()/u, '')
      .replace(/^\((.+)\)$|^(.*\d)-$/, '-$1$2')
      .replace(/^([-+−]?)\p{Sc} */u, '$1')
      .replace(/ ?\p{Sc}$/u, '')
      // Dividing by 100 would round twice.
      .replace(/(?<=\d) ?%$/, 'e-2')
  );
}

const WHOLE = /^-?\d+$/;

export function asInt64(spelled: string): bigint | undefined {
  if (!WHOLE.test(spelled) || spelled === '-0') return undefined;
  const value = BigInt(spelled);
  return BigInt.asIntN(64, value) === value ? value : undefined;
}

/** Undefined for a whole number that would come back as another one. */
export function asDouble(spelled: string): number | undefined {
  const value = Number(spelled);
  if (Number.isSafeInteger(value) || !WHOLE.test(spelled)) return value;
  return String(value) === spelled || BigInt(value) === BigInt(spelled) ? value : undefined;
}

const BOOLEANS = new Map([
  ['true', true],
  ['false', false],
]);
const EXPECTED_BOOLEANS = new Map([
  ...BOOLEANS,
  ...['t', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

export function asBoolean(text: string, expected: boolean): boolean | undefined {
  return (expected ? EXPECTED_BOOLEANS : BOOLEANS).get(text.toLowerCase());
}
