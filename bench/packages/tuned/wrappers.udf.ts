// Packages that the compiler was tuned on.
import { camelCase, capitalCase, snakeCase } from 'change-case';
import { easeBounceOut, easeCubicInOut, easeElasticOut } from 'd3-ease';
import { errorFunction, quantile, standardDeviation } from 'simple-statistics';

export const cubic = (share: number) => easeCubicInOut(share);
export const bounce = (share: number) => easeBounceOut(share);
export const elastic = (share: number) => easeElasticOut(share);

export const erf = (normal: number) => errorFunction(normal);
export const spread = (amounts: number[]) => standardDeviation(amounts);
export const topDecile = (amounts: number[]) => quantile(amounts, 0.9);

export const camel = (merchant: string) => camelCase(merchant);
export const snake = (merchant: string) => snakeCase(merchant);
export const capital = (merchant: string) => capitalCase(merchant);
