export const BACKEND_CHOICES = ['auto', 'simd', 'loop', 'row'] as const;

export interface Options {
  /** The most that may be used. The default, `'auto'`, takes the fastest that each function allows. */
  readonly backend?: (typeof BACKEND_CHOICES)[number];
  /** Lets kernels round differently from the plain call, to go faster. */
  readonly fastMath?: boolean;
  /** Also builds the kernels with the machine's C compiler. Without one, `true` is an error and `'auto'` goes on. */
  readonly native?: boolean | 'auto';
  /** Makes every fallback to row-wise execution an error. */
  readonly requireVectorized?: boolean;
  /** The path of the `tsconfig.json` to use in place of each file's nearest. */
  readonly tsconfig?: string;
}

/** For callers that no type checker has seen. */
export function validateOptions({ backend = 'auto', native = false, tsconfig = '' }: Options): void {
  if (!BACKEND_CHOICES.includes(backend)) {
    throw new TypeError(`backend must be one of ${BACKEND_CHOICES.join(', ')}, not ${JSON.stringify(backend)}`);
  }
  if (typeof native !== 'boolean' && native !== 'auto')
    throw new TypeError(`native must be true, false or 'auto', not ${JSON.stringify(native)}`);
  if (typeof tsconfig !== 'string') throw new TypeError('tsconfig must be the path of a tsconfig.json');
}
