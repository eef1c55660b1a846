import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';

export const quoted = (text: string): string => `'${text.replaceAll("'", "''")}'`;

export async function withDatabase<T>(work: (connection: DuckDBConnection) => Promise<T>): Promise<T> {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    return await work(connection);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
