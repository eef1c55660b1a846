/** What threads say to each other. */
import type { NativeCode } from '../../abi/format.js';
import type { UdfStats } from '../api/options.js';
import type { ColumnRef } from '../arrow/batch.js';
import type { PlannedCall } from '../plan/planned-call.js';
import type { PlanNode, ProjectStep } from '../plan/planner.js';
import type { Strategy } from '../plan/strategy.js';
import type { Fragment, Medium } from '../run/fragments.js';
import type { Partitioning } from './partition.js';
import { type PortableCall, toPortable } from './portable.js';

/** What a worker does with each job. Its fragments have the columns `inputs`, and those of its outcome `outputs`. */
export type Program = { readonly inputs: readonly ColumnRef[]; readonly outputs: readonly ColumnRef[] } & (
  | { readonly kind: 'project'; readonly steps: readonly ProjectStep[] }
  /** The inputs are the arguments that aren't literals, and then the starts and the ends of the ranges. */
  | { readonly kind: 'segments'; readonly site: PlannedCall }
  | { readonly kind: 'split'; readonly partitioning: Partitioning }
  | {
      readonly kind: 'stage';
      readonly nodes: readonly PlanNode[];
      readonly disabled: readonly Strategy[];
      readonly runBytes: number;
    }
);

/** Sent once, before the first job. `sites` are the very objects in `program`, which one message keeps so. */
export interface PortableProgram {
  readonly program: Program;
  readonly sites: readonly PortableCall[];
  /** The module whose native primitives the query uses. */
  readonly native: NativeCode | undefined;
}

export function portableProgram(program: Program, native: NativeCode | undefined): PortableProgram {
  const sites: PortableCall[] = [];
  // The worker revives each in place.
  const send = (site: PlannedCall): PlannedCall => sites[sites.push(toPortable(site)) - 1] as unknown as PlannedCall;
  const withSites = <T extends object>(holder: T): T => ({
    ...holder,
    ...('site' in holder && { site: send(holder.site as PlannedCall) }),
    ...('sites' in holder && { sites: (holder.sites as PlannedCall[]).map(send) }),
    ...('steps' in holder && { steps: (holder.steps as ProjectStep[]).map(withSites) }),
    ...('nodes' in holder && { nodes: (holder.nodes as PlanNode[]).map(withSites) }),
  });
  return { program: withSites(program), sites, native };
}

export interface Job {
  readonly fragments: readonly Fragment[];
  /** Where its fragments are, and those of its outcome go. */
  readonly medium?: Medium;
}

export type Request = { readonly programId: number; readonly program?: PortableProgram; readonly job: Job } | 'forget';

export interface Outcome {
  readonly fragments: readonly Fragment[];
  /** For each site of the program. */
  readonly stats: readonly (Omit<UdfStats, 'rounded'> & { readonly rounded: readonly number[] })[];
  readonly warnings: readonly string[];
}

/** A job comes back as it went if it needs an original function, or fails in any other way. */
export type Reply = Outcome | Job;

/** The buffers that move with a message, and are not copied. */
export function transferred({ fragments }: Reply): ArrayBuffer[] {
  const buffers = fragments.map(({ at }) => typeof at !== 'number' && at.buffer);
  return buffers.filter((buffer) => buffer instanceof ArrayBuffer);
}
