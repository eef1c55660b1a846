/** Builds and loads extension.c. The client shows no C handle, so only an extension can register a function in C. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import { SQL_EXTENSION } from '../../compiler/native/sources.js';
import { findToolchain, Toolchain } from '../../compiler/native/toolchain.js';
import { api } from './bindings.js';

/** Each is a library that is never unloaded, and a process may map only so many. */
const MAX_LOADS = 1024;
let loads = 0;

/** Does nothing if there is no C compiler. Throws if a step fails. */
export async function loadExtension(connection: DuckDBConnection, overloads: readonly object[]): Promise<void> {
  const ask = async (sql: string): Promise<string> => String((await connection.runAndReadAll(sql)).getRows()[0][0]);
  const toolchain = findToolchain();
  if (!(toolchain instanceof Toolchain) || loads++ >= MAX_LOADS) return;
  // An instance loads each name once.
  const loaded = "SELECT system.main.count(*) FROM system.main.duckdb_extensions() WHERE extension_name ^@ 'udfc_'";
  const name = `udfc_${Number(await ask(loaded))}`;
  const headers: { include_dir: string } = createRequire(import.meta.url)('node-api-headers');
  const library = toolchain.build(`#define ENTRY ${name}_init_c_api\n${SQL_EXTENSION}`, headers.include_dir);
  const footer = footerFor(await ask('PRAGMA platform'));
  const folder = mkdtempSync(join(tmpdir(), 'udfc-'));
  try {
    const path = join(folder, `${name}.duckdb_extension`);
    const addon = { exports: {} as { define(overload: object): void } };
    writeFileSync(path, Buffer.concat([library, footer]));
    process.dlopen(addon, path);
    for (const overload of overloads) addon.exports.define(overload);
    await connection.run(`LOAD ${api.quotedString(path)}`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Eight fields of 32 bytes, and room for a signature. They end in the ABI, two versions, the platform and a mark. */
function footerFor(platform: string): Buffer {
  const footer = Buffer.alloc(512);
  for (const [i, text] of ['', '', '', 'C_STRUCT', '1', 'v1.2.0', platform, '4'].entries()) footer.write(text, 32 * i);
  return footer;
}
