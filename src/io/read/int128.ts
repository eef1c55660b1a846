/** Polars writes integers of 128 bits, which Arrow doesn't define. The libraries fail on them as on damage. */
import { DataType, type Field, RecordBatchReader } from 'apache-arrow';
import { FileError, quote } from '../errors.js';
import { checkedStream } from './ipc-framing.js';

export function refuseInt128(file: string, fields: readonly Field[], column?: string): void {
  for (const { name, type } of fields) {
    if (DataType.isInt(type) && Number(type.bitWidth) === 128) {
      const spelled = type.isSigned ? 'Int128' : 'UInt128';
      throw new FileError(`${file}: column ${quote(column ?? name)} has the unsupported type ${spelled}`);
    }
    refuseInt128(file, type.children ?? [], column ?? name);
  }
}

/** The key, the header of its value, the value's length and its base64. It is sought, as the footer may be damaged. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: the footer is binary
const RECORDED_SCHEMA = /ARROW:schema\x18[\x80-\xff]*[\0-\x7f]([A-Za-z0-9+/=]+)/;

/** The Arrow fields that a Parquet footer records; none if they can't be read. */
export async function recordedFields(footer: Buffer): Promise<Field[]> {
  async function* bytes(): AsyncGenerator<Buffer> {
    yield Buffer.from(RECORDED_SCHEMA.exec(footer.toString('latin1'))?.[1] ?? '', 'base64');
  }
  try {
    return (await (await RecordBatchReader.from(checkedStream(bytes()))).open()).schema.fields;
  } catch {
    return [];
  }
}
