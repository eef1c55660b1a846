import { pathToFileURL } from 'node:url';
import { Table, vectorFromArray } from 'apache-arrow';
import { call, type Query, query } from 'udfc';
import { readTable, writeTable } from 'udfc/io';
import type { Prepare } from '../peer.js';
import { argumentNames } from '../workloads.js';

/** As Polars, Numba and C get their columns. */
function inOneChunk(table: Table): Table {
  const columns = table.schema.fields.map(({ name, type }) => [
    name,
    vectorFromArray([...(table.getChild(name) ?? [])], type),
  ]);
  return new Table(Object.fromEntries(columns));
}

export const prepare: Prepare = async (task) => {
  const { udf, use, frame = Infinity, threads } = task;
  const udfs: Record<string, (...args: unknown[]) => unknown> = await import(pathToFileURL(task.compiled).href);
  const table = inOneChunk(await readTable(task.input));

  function plan(): Query {
    const [input, out] = [query(table), call(udfs[udf], ...argumentNames(task))];
    const partitionBy = ['key'];
    switch (use) {
      case 'scalar':
        return input.withColumn('out', out).select('out');
      case 'aggregate':
        return input.groupBy('key').agg({ out });
      case 'transform':
        return input.withColumn('out', out.transform({ partitionBy })).select('id', 'out');
      case 'window':
        return input
          .withColumn('out', out.over({ partitionBy, orderBy: ['time'], rows: [1 - frame, 0] }))
          .select('id', 'out');
    }
  }

  const run = () => (threads === 1 ? plan().collect() : plan().collectAsync({ threads }));
  return { run, save: async (path) => writeTable(path, await run()) };
};
