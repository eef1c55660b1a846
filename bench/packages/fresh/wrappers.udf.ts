// Packages that the compiler was not tuned on. Once it is tuned on one, move that package's wrappers to ../tuned.
import camelCase from 'camelcase';
import convert from 'color-convert';
import CRC32 from 'crc-32';
import { format } from 'd3-format';
import { scaleLinear } from 'd3-scale';
import { addDays, differenceInCalendarDays, formatISO, getISOWeek, isWeekend } from 'date-fns';
import dayjs from 'dayjs';
import { encodeXML } from 'entities';
import { kebabCase, round, sum } from 'es-toolkit';
import escapeHtml from 'escape-html';
import escapeStringRegexp from 'escape-string-regexp';
import { distance } from 'fastest-levenshtein';
import ipaddr from 'ipaddr.js';
import { clamp, deburr, mean, truncate } from 'lodash-es';
import mime from 'mime';
import pluralize from 'pluralize';
import prettyBytes from 'pretty-bytes';
import prettyMs from 'pretty-ms';
import * as R from 'ramda';
import semver from 'semver';
import slugify from 'slugify';
import { getDomain } from 'tldts';
import { validate } from 'uuid';
import validator from 'validator';

const LAUNCH = new Date('2024-01-01T00:00:00Z');
const money = format('$,.2f');
const toPixels = scaleLinear().domain([-25_000, 25_000]).range([0, 800]);

export const cappedAmount = (amount: number) => clamp(amount, -1000, 1000);
export const withoutAccents = (merchant: string) => deburr(merchant);
export const shortName = (merchant: string) => truncate(merchant, { length: 16 });
export const meanAmount = (amounts: number[]) => mean(amounts);

export const withTax = (amount: number) => round(amount * 1.19, 2);
export const cssClass = (merchant: string) => kebabCase(merchant);
export const totalAmount = (amounts: number[]) => sum(amounts);
export const medianAmount = (amounts: number[]) => R.median(amounts);

export const dueDate = (time: Date) => addDays(time, 30);
export const daysSinceLaunch = (time: Date) => differenceInCalendarDays(time, LAUNCH);
export const isoWeek = (time: Date) => getISOWeek(time);
export const onWeekend = (time: Date) => isWeekend(time);
export const isoDay = (time: Date) => formatISO(time, { representation: 'date' });
export const monthLabel = (time: Date) => dayjs(time).format('YYYY-MM');

export const priceLabel = (amount: number) => money(amount);
export const position = (amount: number) => toPixels(amount);
export const sizeLabel = (size: number) => prettyBytes(size);
export const durationLabel = (size: number) => prettyMs(size);
export const heatColour = (share: number) => convert.hsl.hex([240 * (1 - share), 100, 50]);

export const fieldName = (merchant: string) => camelCase(merchant);
export const slug = (merchant: string) => slugify(merchant, { lower: true });
export const html = (merchant: string) => escapeHtml(merchant);
export const xml = (merchant: string) => encodeXML(merchant);
export const pattern = (email: string) => escapeStringRegexp(email);
export const plural = (word: string) => pluralize(word);
export const typos = (merchant: string) => distance(merchant, 'Corner Shop');
export const bucket = (email: string) => (CRC32.str(email) >>> 0) % 64;

export const isEmail = (email: string) => validator.isEmail(email);
export const isUuid = (session: string) => validate(session);
export const isSupported = (version: string) => semver.gte(version, '4.2.0');
export const contentType = (url: string) => mime.getType(url);
export const site = (url: string) => getDomain(url);
export const isPrivate = (ip: string) => ipaddr.parse(ip).range() === 'private';
