/** The field ids and enumerations of parquet.thrift. */

export const FileField = { version: 1, schema: 2, rows: 3, rowGroups: 4, metadata: 5, writer: 6, orders: 7 } as const;
export const ElementField = {
  physicalType: 1,
  repetition: 3,
  name: 4,
  children: 5,
  convertedType: 6,
  fieldId: 9,
  logicalType: 10,
} as const;
export const GroupField = { columns: 1, bytes: 2, rows: 3 } as const;
export const ColumnField = { file: 1, offset: 2, metadata: 3, encryption: 8 } as const;
export const ChunkField = {
  type: 1,
  encodings: 2,
  path: 3,
  codec: 4,
  values: 5,
  bytes: 6,
  storedBytes: 7,
  dataPage: 9,
  indexPage: 10,
  dictionaryPage: 11,
  statistics: 12,
  bloomFilter: 14,
  bloomFilterBytes: 15,
  sizes: 16,
} as const;
export const StatisticsField = { nulls: 3, greatest: 5, least: 6, isGreatestExact: 7, isLeastExact: 8 } as const;
export const PageField = { type: 1, bytes: 2, storedBytes: 3, data: 5, dictionary: 7, dataV2: 8 } as const;
/** The first two are also those of a dictionary page. */
export const DataField = { values: 1, encoding: 2, definitions: 3, repetitions: 4 } as const;
export const DataV2Field = { values: 1, encoding: 4, definitionBytes: 5, repetitionBytes: 6, isCompressed: 7 } as const;

export const Physical = {
  boolean: 0,
  int32: 1,
  int64: 2,
  int96: 3,
  float: 4,
  double: 5,
  bytes: 6,
  fixedBytes: 7,
} as const;
export const Repetition = { required: 0, optional: 1 } as const;
export const PageType = { data: 0, dictionary: 2, dataV2: 3 } as const;
export const Encoding = { plain: 0, plainDictionary: 2, runs: 3, bitPacked: 4, dictionary: 8 } as const;
export const Codec = { none: 0, snappy: 1, gzip: 2, brotli: 4, zstd: 6 } as const;

export const MAGIC = 'PAR1';

/** The bytes of a value, for the types that have a number of them. */
export const WIDTHS: Readonly<Record<number, number | undefined>> = {
  [Physical.int32]: 4,
  [Physical.int64]: 8,
  [Physical.float]: 4,
  [Physical.double]: 8,
};
