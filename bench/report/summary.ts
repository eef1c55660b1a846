/** Geometric means that cover the same workloads for every peer. */
import { geometricMean, type Measurement, type Part, type Results, speedup } from '../results.js';

export const PEER_LABELS: Record<Part, Record<string, string>> = {
  kernels: { loop: 'Plain loop', arquero: 'Arquero', duckdb: 'DuckDB', polars: 'Polars', numba: 'Numba', c: 'C' },
  jobs: { duckdb: 'DuckDB', polars: 'Polars' },
  packages: { row: 'Row-wise' },
};

export interface Summary {
  readonly part: Part;
  readonly group: string;
  readonly members: readonly Measurement[];
  /** The peers that ran any of the group's workloads. */
  readonly peers: readonly string[];
  /** The workloads that udfc and all of those peers ran. */
  readonly shared: readonly Measurement[];
}

export function summariesOf({ measurements }: Results, part: Part): Summary[] {
  const ofPart = measurements.filter((each) => each.part === part);
  return [...new Set(ofPart.map(({ group }) => group))].map((group) => {
    const members = ofPart.filter((each) => each.group === group);
    const peers = Object.keys(PEER_LABELS[part]).filter((peer) => members.some(({ samples }) => peer in samples));
    const shared = members.filter(({ samples }) => ['udfc', ...peers].every((name) => name in samples));
    return { part, group, members, peers, shared };
  });
}

/** The groups together. It has no rows of its own. */
export const overall = (summaries: readonly Summary[]): Summary => ({
  part: summaries[0].part,
  group: 'all',
  members: [],
  peers: summaries[0].peers.filter((peer) => summaries.every(({ peers }) => peers.includes(peer))),
  shared: summaries.flatMap(({ shared }) => shared),
});

/** NaN for a peer that is not in the group. */
export const meanSpeedup = ({ shared }: Summary, peer: string): number =>
  geometricMean(shared.map((each) => speedup(each, peer)));
