/** udfc without native code. */
import type { Prepare } from '../peer.js';
import { prepare as prepareUdfc } from './udfc.js';

export const prepare: Prepare = (task) => prepareUdfc({ ...task, compiled: task.portable });
