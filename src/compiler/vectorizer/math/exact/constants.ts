/** The constants of fdlibm, the library from which V8 takes its algorithms. Coefficients run from the constant term up. */

/** The sign, the exponent and 20 bits of the fraction hold this many significant bits. */
export const HIGH_WORD_BITS = 21;

/** The first number with these upper 32 bits. They are all that fdlibm looks at to choose a branch. */
export const fromHighWord = (word: number): number =>
  new Float64Array(BigUint64Array.of(BigInt(word) << 32n).buffer)[0];

/** Constants as sums. The high part is short, so its products with the whole numbers that occur are exact. */
export const LN2 = { high: 0.6931471803691238, low: 1.9082149292705877e-10 };
export const LOG2_E = { high: 1.4426950407214463, low: 1.6751713164886512e-10 };
export const LOG10_2 = { high: 0.30102999566361177, low: 3.694239077158931e-13 };

/** π/2. Each later entry splits the low part of the one before it. */
export const HALF_PI = [
  { high: 1.5707963267341256, low: 6.077100506506192e-11 },
  { high: 6.077100506303966e-11, low: 2.0222662487959506e-21 },
  { high: 2.0222662487111665e-21, low: 8.4784276603689e-32 },
];

/** π - Math.PI */
export const PI_LOW = 1.2246467991473532e-16;

/** (r coth(r/2) - 2) / r² in r². */
export const EXP = [
  0.16666666666666602, -0.0027777777777015593, 0.00006613756321437934, -0.0000016533902205465252, 4.1381367970572385e-8,
];

/** 6 (r coth(r/2) - 2) / r² in r²/2. */
export const EXPM1 = [
  1, -0.03333333333333313, 0.0015873015872548146, -0.0000793650757867488, 0.000004008217827329362,
  -2.0109921818362437e-7,
];

/** (2 atanh(s) - 2s) / s³ in s². */
export const LOG = [
  0.6666666666666735, 0.3999999999940942, 0.2857142874366239, 0.22222198432149784, 0.1818357216161805,
  0.15313837699209373, 0.14798198605116586,
];

/** (sin(r) - r) / r³ in r². */
export const SIN = [
  -0.16666666666666632, 0.00833333333332249, -0.0001984126982985795, 0.0000027557313707070068, -2.5050760253406863e-8,
  1.58969099521155e-10,
];

/** (cos(r) - 1 + r²/2) / r⁴ in r². */
export const COS = [
  0.0416666666666666, -0.001388888888887411, 0.00002480158728947673, -2.7557314351390663e-7, 2.087572321298175e-9,
  -1.1359647557788195e-11,
];

/** (tan(r) - r) / r³ in r². */
export const TAN = [
  0.3333333333333341, 0.13333333333320124, 0.05396825397622605, 0.021869488294859542, 0.0088632398235993,
  0.0035920791075913124, 0.0014562094543252903, 0.0005880412408202641, 0.0002464631348184699, 0.00007817944429395571,
  0.00007140724913826082, -0.000018558637485527546, 0.00002590730518636337,
];

/** (asin(s) - s) / s³ in s², as a quotient. */
export const ASIN = {
  numerator: [
    0.16666666666666666, -0.3255658186224009, 0.20121253213486293, -0.04005553450067941, 0.0007915349942898145,
    0.00003479331075960212,
  ],
  denominator: [1, -2.403394911734414, 2.0209457602335057, -0.6882839716054533, 0.07703815055590194],
};

/** (t - atan(t)) / t³ in t². */
export const ATAN = [
  0.3333333333333293, -0.19999999999876483, 0.14285714272503466, -0.11111110405462356, 0.09090887133436507,
  -0.0769187620504483, 0.06661073137387531, -0.058335701337905735, 0.049768779946159324, -0.036531572744216916,
  0.016285820115365782,
];

/** The angles whose slopes are 1/2, 1, 3/2 and infinite, each with the slope `from` which it is the one to start at. */
export const ATAN_ANCHORS = [
  { from: 7 / 16, high: 0.4636476090008061, low: 2.2698777452961687e-17 },
  { from: 11 / 16, high: Math.PI / 4, low: PI_LOW / 4 },
  { from: 19 / 16, high: 0.982793723247329, low: 1.3903311031230998e-17 },
  { from: 39 / 16, high: Math.PI / 2, low: PI_LOW / 2 },
];

/** Every other coefficient. Some polynomials are summed as two, in the square of their variable. */
export const alternate = (terms: readonly number[], first: number): number[] =>
  terms.slice(first).filter((_, at) => at % 2 === 0);
