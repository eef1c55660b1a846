/** Generated JavaScript is its own type, and anything else put into it is quoted: a user's text can't become code. */

export type Literal = number | boolean | string | bigint | null | undefined;

export class Code {
  constructor(
    readonly text: string,
    /** It needs no parentheses as an operand. */
    readonly tight: boolean,
  ) {}
}

/** An array of code stands for its lines. */
type Part = Code | Literal | readonly Code[];

/** For text of the compiler's own: a name or an operator. */
export const raw = (text: string): Code => new Code(text, true);

export function literal(value: Literal): Code {
  if (typeof value === 'string') return raw(JSON.stringify(value));
  const text = Object.is(value, -0) ? '-0' : typeof value === 'bigint' ? `${value}n` : String(value);
  return new Code(text, !text.startsWith('-'));
}

function fill(template: TemplateStringsArray, parts: readonly Part[], parenthesize: boolean): string {
  let text = template[0];
  parts.forEach((part, position) => {
    const code = Array.isArray(part) ? joined(part, '\n') : part instanceof Code ? part : literal(part as Literal);
    text += (parenthesize && !code.tight ? `(${code.text})` : code.text) + template[position + 1];
  });
  return text;
}

/** An expression with operators. */
export const js = (template: TemplateStringsArray, ...parts: Part[]): Code =>
  new Code(fill(template, parts, true), false);

/** A call, a member access or a bracketed literal. */
export const tight = (template: TemplateStringsArray, ...parts: Part[]): Code => raw(fill(template, parts, true));

/** Statements, whose parts are whole expressions or statements. */
export const lines = (template: TemplateStringsArray, ...parts: Part[]): Code => raw(fill(template, parts, false));

export const joined = (codes: readonly Code[], separator = ', '): Code =>
  raw(codes.map((code) => code.text).join(separator));

/** `1.toFixed` doesn't parse, nor does a statement that starts with a brace. */
export const receiver = (code: Code): Code => (/^[\d{]/.test(code.text) ? new Code(code.text, false) : code);

/** Indents by the brackets that end and start lines. Literals never span lines, so they are left alone. */
export function indented(code: Code): string {
  let depth = 0;
  const result: string[] = [];
  for (const line of code.text.split('\n').map((text) => text.trim())) {
    if (line === '') continue;
    if (line.startsWith('}')) depth--;
    result.push('  '.repeat(depth) + line);
    if (line.endsWith('{')) depth++;
  }
  return result.join('\n');
}
