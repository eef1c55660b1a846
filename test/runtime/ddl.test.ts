import { expect, test } from 'vitest';
import { formatType, parseDdl } from '../../src/abi/ddl.js';
import { nearest } from '../../src/common/nearest.js';

test.each([
  ['INTEGER', 'int'],
  [' long ', 'bigint'],
  ['byte', 'tinyint'],
  ['real', 'float'],
  ['varchar(10)', 'string'],
  ['timestamp_ltz', 'timestamp'],
  ['TIMESTAMP_NTZ', 'timestamp_ntz'],
  ['numeric', 'decimal(10,0)'],
  ['DEC ( 5 )', 'decimal(5,0)'],
  ['map<string, array<decimal(10, 2)>>', 'map<string,array<decimal(10,2)>>'],
  ['id long, cs double', 'struct<id:bigint,cs:double>'],
  ['id:long,cs:double', 'struct<id:bigint,cs:double>'],
  ['date date', 'struct<date:date>'],
  ["`a``b c` int NOT NULL COMMENT 'it\\'s', é struct<>", 'struct<a`b c:int,é:struct<>>'],
])('%s is %s', (text, printed) => {
  expect(formatType(parseDdl(text))).toBe(printed);
});

test.each([
  ['', 'expected a type at character 1'],
  ['array<itn>', "unknown or unsupported type 'itn' at character 7"],
  ['array<int', "expected '>' at character 10"],
  ['int>', "unexpected '>' at character 4"],
  ['decimal(39,0)', 'precision must be from 1 to 38'],
  ['decimal(2,3)', 'scale must not exceed precision'],
  ['a int, a int', "the field 'a' appears twice at character 8"],
  ['array<'.repeat(10_000), 'nest more than 64 deep'],
])('a bad type is refused with its position (%#)', (text, message) => {
  expect(() => parseDdl(text)).toThrow(message);
});

test('the nearest name is a close one, or none', () => {
  const names = ['amount', 'customer', 'x'];
  expect(['amonut', 'CUSTOMER', 'y', 'merchant'].map((name) => nearest(name, names))).toEqual([
    'amount',
    'customer',
    undefined,
    undefined,
  ]);
});
