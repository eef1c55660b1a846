import { REASONS } from '../base/reasons.js';

export type Severity = 'error' | 'warning' | 'info';

export interface Entry {
  /** The usual one. */
  readonly severity: Severity;
  readonly summary: string;
  readonly hint?: string;
}

const FRONT_END = {
  'unreadable-file': {
    severity: 'error',
    summary: "A file is missing, can't be read, or isn't an ES module in TypeScript or JavaScript.",
  },
  'invalid-tsconfig': {
    severity: 'error',
    summary: "The `tsconfig.json` is missing or can't be understood.",
  },
  'syntax-error': {
    severity: 'error',
    summary: "A file doesn't parse. Only its first error is shown.",
  },
  'type-error': {
    severity: 'error',
    summary: 'TypeScript rejects the code. In an imported helper or in unchecked JavaScript it is a warning.',
  },
  'unresolved-import': {
    severity: 'error',
    summary: "An imported file or package can't be found.",
    hint: 'check the path, or install the package where the file can find it',
  },
  'too-deep': {
    severity: 'error',
    summary: 'A file nests too deeply for TypeScript itself to process.',
    hint: 'split the deepest expression into several constants',
  },
  'native-unavailable': {
    severity: 'error',
    summary: "The C compiler is missing, failed or hung. Under `native: 'auto'` it is a warning, unless there is none.",
    hint: 'install gcc or clang, name one in CC, or pass --no-native',
  },
  'reserved-name': {
    severity: 'error',
    summary: 'A file declares its own `globalThis`, through which generated code finds the built-ins.',
    hint: 'give it another name',
  },
  'output-conflict': {
    severity: 'error',
    summary: 'An output would overwrite a source file or another output.',
    hint: 'choose another output folder, or rename one of the files',
  },
  'unsupported-parameter': {
    severity: 'error',
    summary: 'A required parameter has a type that no column can feed, such as a `Set` or a recursive type.',
    hint: "use primitives, Date, Uint8Array, arrays, objects and maps; if this is only a helper, don't export it",
  },
  'no-column-type': {
    severity: 'error',
    summary: 'A return type has no column type: a mixed union, an undeclared `any`, a promise, a recursive type.',
    hint: "return one type of value, or null; if this is only a helper, don't export it",
  },
  'invalid-return-type': {
    severity: 'error',
    summary: "The text of a `@returnType` tag isn't a type.",
    hint: 'write Spark DDL, such as `int`, `decimal(10,2)`, `array<string>` or `id long, score double`',
  },
  'return-type-mismatch': {
    severity: 'error',
    summary: 'A `return` contradicts the `@returnType` tag.',
    hint: 'convert the value, or change the tag',
  },
  'not-a-udf': {
    severity: 'warning',
    summary: "A function re-exported from a package has a signature that columns can't serve. It stays a plain export.",
    hint: 'wrap it in a function of your own, with the types you need',
  },
  'no-udfs': {
    severity: 'warning',
    summary: 'A file exports no function.',
    hint: 'put `export` before each function that is a UDF',
  },
  'kept-call': {
    severity: 'info',
    summary: 'A call of a pure function stays a call inside the compiled loop. The rest is still vectorized.',
  },
} as const satisfies Record<string, Entry>;

export type Code = keyof typeof FRONT_END | keyof typeof REASONS;

/** Every diagnostic. The reasons for a fallback become errors under `requireVectorized` and `@vectorized`. */
export const CATALOGUE = {
  ...FRONT_END,
  ...Object.fromEntries(Object.entries(REASONS).map(([code, entry]) => [code, { severity: 'info', ...entry }])),
} as Readonly<Record<Code, Entry>>;
