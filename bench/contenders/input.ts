import { readFileSync } from 'node:fs';
import { Table, tableFromIPC } from 'apache-arrow';
import { columnOf } from '../arrow.js';
import type { Task } from './contender.js';

export function readColumnFile(file: string): Table {
  return tableFromIPC(readFileSync(file));
}

export function readInput({ files }: Task): Table {
  const columns = Object.entries(files).map(([name, file]) => [name, columnOf(readColumnFile(file), 'value')]);
  return new Table(Object.fromEntries(columns));
}
