import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll } from 'vitest';
import { readTable, writeTable } from '../../src/io/index.js';

/** A folder that is removed when the test file is done. */
export function scratchFolder() {
  const root = mkdtempSync(join(tmpdir(), 'udfc-io-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  let count = 0;
  const path = (name) => join(root, String(count++), name);
  const put = (file, content) => {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
    return file;
  };
  return {
    path,
    file: (name, content) => put(path(name), content),
    folder(files) {
      const folder = path('data');
      for (const [name, content] of Object.entries(files)) put(join(folder, name), content);
      return folder;
    },
    read: (content, options?, name = 'in.csv') => readTable(put(path(name), content), options),
    async written(table, name, options?) {
      const file = path(name);
      await writeTable(file, table, options);
      return readFileSync(file, 'utf8');
    },
  };
}

export const typesOf = (table) => table.schema.fields.map((field) => String(field.type));

export const columnsOf = (table) =>
  Object.fromEntries(table.schema.fields.map((field, index) => [field.name, [...table.getChildAt(index)]]));

export async function duck(sql, ...parameters) {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql, parameters)).getRowsJson();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
