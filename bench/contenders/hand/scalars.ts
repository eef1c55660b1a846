import * as arrow from 'apache-arrow';
import { floats, labelled, strings, textReader } from '../../arrow.js';
import type { ScalarJob, StringJob } from '../../cases.js';
import * as udfs from '../../workloads.udf.js';
import { isSet, validityOf } from './grouping.js';
import type { Loop } from './index.js';

const AT_SIGN = 64;

// The loops repeat on purpose: one shared loop would call many functions, and V8 would inline none of them.
export const SCALAR_LOOPS: Record<ScalarJob | StringJob, Loop> = {
  'plus-one'({ x }) {
    const [xs, out] = [x.values as Float64Array, new Float64Array(x.length)];
    for (let row = 0; row < out.length; row++) out[row] = xs[row] + 1;
    return { out: floats(out, validityOf(x)) };
  },
  'robust-score'({ x, y, z }) {
    const [xs, ys, zs, out] = [x.values, y.values, z.values, new Float64Array(x.length)];
    for (let row = 0; row < out.length; row++) out[row] = (xs[row] - ys[row]) / Math.max(zs[row], 1);
    return { out: floats(out, validityOf(x)) };
  },
  fee({ x }) {
    const [xs, out] = [x.values as Float64Array, new Float64Array(x.length)];
    for (let row = 0; row < out.length; row++) out[row] = udfs.fee(xs[row]);
    return { out: floats(out, validityOf(x)) };
  },
  'risk-band'({ x }) {
    const [xs, valid, codes] = [x.values as Float64Array, validityOf(x), new Int8Array(x.length)];
    for (let row = 0; row < codes.length; row++) {
      const size = Math.abs(xs[row]);
      codes[row] = valid && !isSet(valid, row) ? 4 : size >= 10_000 ? 3 : size >= 5000 ? 2 : size >= 1000 ? 1 : 0;
    }
    return { out: labelled(codes, ['Low', 'Medium', 'High', 'Very High', 'Unknown']) };
  },
  'delay-band'({ x }) {
    const [xs, codes] = [x.values as Float64Array, new Int8Array(x.length)];
    for (let row = 0; row < codes.length; row++)
      codes[row] = xs[row] <= 0 ? 0 : xs[row] < 15 ? 1 : xs[row] < 60 ? 2 : 3;
    return { out: labelled(codes, ['early', 'on time', 'late', 'very late']) };
  },
  'normal-cdf'({ x }) {
    const [xs, out] = [x.values as Float64Array, new Float64Array(x.length)];
    for (let row = 0; row < out.length; row++) out[row] = udfs.normalCdf(xs[row]);
    return { out: floats(out, validityOf(x)) };
  },
  haversine({ x, y, z, w }) {
    const [xs, ys, zs, ws, out] = [x.values, y.values, z.values, w.values, new Float64Array(x.length)];
    for (let row = 0; row < out.length; row++) out[row] = udfs.haversine(xs[row], ys[row], zs[row], ws[row]);
    return { out: floats(out, validityOf(x)) };
  },
  domain({ x: { length, values, valueOffsets: starts } }) {
    const [data, valueOffsets] = [new Uint8Array(starts[length]), new Int32Array(length + 1)];
    let size = 0;
    for (let row = 0; row < length; row++) {
      const end = starts[row + 1];
      let at = starts[row];
      while (at < end && values[at] !== AT_SIGN) at++;
      for (let from = at < end ? at + 1 : starts[row]; from < end; from++) data[size++] = values[from];
      valueOffsets[row + 1] = size;
    }
    return { out: arrow.makeData({ type: new arrow.Utf8(), length, valueOffsets, data }) };
  },
  'domain-regex'({ x }) {
    const textAt = textReader(x);
    return { out: strings(x.length, (row) => udfs.domainRegex(textAt(row)) ?? '') };
  },
  category({ x: { length, values, dictionary } }) {
    return { out: labelled(values.subarray(0, length), [...(dictionary as arrow.Vector)].map(udfs.category)) };
  },
};
