import type { Module } from './nodes.js';

export interface Binary {
  /** For people to read. */
  readonly text: string;
  /** What a built module holds, and the kit loads. */
  readonly base64: string;
}

/** Undefined if the module is past what the target can do, which leaves its work to JavaScript. */
export type MachineBackend = (module: Module) => Binary | undefined;
