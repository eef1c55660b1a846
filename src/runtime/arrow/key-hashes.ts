/** Hashes keys. Those that key-encoders.ts takes for equal hash alike, in any encoding and on any thread. */
import { type Data, Type } from 'apache-arrow';
import { takeWords } from '../../kernels/copy.js';
import { stageKeys } from '../../kernels/keys/bytes-table.js';
import { scratch } from '../../kernels/memory/allocators.js';
import { primitives } from '../../kernels/primitives/index.js';
import { SLOT } from '../../kernels/primitives/loops/keys.js';
import { childrenOf, itemsOf, spansOf } from './data.js';
import { codesOf, decoded, dictionaryOf } from './dictionary.js';
import { isKeyedByBytes, pairsOf } from './key-encoders.js';
import { familyOf } from './kinds.js';
import { nullsOf } from './nulls.js';

const NULL_HASH = 0x5bd1e995;

/** Writes a hash of each row of the chunks. */
export function hashKeys(chunks: readonly Data[], hashes: Int32Array): Int32Array {
  hashes.fill(0);
  for (const chunk of chunks) scratch.scope(() => mix(hashesOf(chunk), 1, hashes));
  return hashes;
}

function mix(words: Int32Array, stride: number, hashes: Int32Array): Int32Array {
  primitives.mixHashes(hashes.length, words, stride, hashes);
  return hashes;
}

function hashesOf(data: Data): Int32Array {
  const hashes = scratch.int32(data.length);
  if (data.type.typeId === Type.Dictionary) {
    const { values } = dictionaryOf(data);
    if (values.length > data.length) return hashesOf(decoded(data));
    return takeWords(hashesOf(values), codesOf(data, scratch), hashes, NULL_HASH);
  }
  if (data.length > 0) hashValues(data, hashes.fill(0));
  const nulls = nullsOf(data, scratch);
  if (nulls !== null) for (let i = 0; i < nulls.length; i++) if (nulls[i] !== 0) hashes[i] = NULL_HASH;
  return hashes;
}

function hashValues(data: Data, hashes: Int32Array): void {
  const family = familyOf(data.type);
  if (family === 'struct') hashKeys(childrenOf(data), hashes);
  else if (family === 'list' || family === 'map') {
    const { items, offsets } = itemsOf(data);
    const inner = hashesOf(items);
    for (let i = 0; i < hashes.length; i++)
      for (let at = offsets[i]; at < offsets[i + 1]; at++) hashes[i] = Math.imul(hashes[i] + 1, 0x9e3779b1) ^ inner[at];
  } else if (isKeyedByBytes(family)) mix(stageKeys(spansOf(data), data.length).staged.subarray(SLOT - 1), SLOT, hashes);
  else {
    const { low, high, stride } = pairsOf(data);
    mix(low, stride, hashes);
    if (high) mix(high, stride, hashes);
  }
}
