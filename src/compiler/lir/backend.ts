import type { Module } from './nodes.js';

export interface MachineCode {
  /** For people to read. */
  readonly text: string;
  /** What a built module holds, for the runtime to load it by: a binary in base64, or its name in a library. */
  readonly handle: string;
}

export interface MachineBackend {
  /** How many doubles a vector register holds. */
  readonly width: number;
  /** Undefined if the module is past what the target can do, which leaves its work to JavaScript. */
  emit(module: Module): MachineCode | undefined;
}
