export const TAB = 9;
export const LF = 10;
export const CR = 13;
export const SPACE = 32;
export const QUOTE = 34;
export const PLUS = 43;
export const COMMA = 44;
export const MINUS = 45;
export const POINT = 46;
export const SLASH = 47;
export const ZERO = 48;
export const COLON = 58;
export const UPPER_T = 84;
export const UPPER_Z = 90;
export const BACKSLASH = 92;
export const OPEN_BRACE = 123;
export const CLOSE_BRACE = 125;

/** Or-ing this in makes a letter lower case. */
export const LOWER_CASE = 32;

/** Four letters, as a word. */
export const TRUE_WORD = 0x65757274;
export const FALS_WORD = 0x736c6166;
export const NULL_WORD = 0x6c6c756e;
export const LOWER_E = 101;

export function isDigit(byte: number): boolean {
  return (byte - ZERO) >>> 0 <= 9;
}

export function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

export function areSame(bytes: Uint8Array, at: number, others: Uint8Array, from: number, length: number): boolean {
  for (let k = 0; k < length; k++) if (bytes[at + k] !== others[from + k]) return false;
  return true;
}
