import type { PlanNode } from '../plan/planner.js';
import { aggregate } from './aggregate.js';
import { hold, mapBatches, unpack } from './apply.js';
import type { Operator } from './operator.js';
import { project } from './project.js';
import { window } from './window.js';

export type Operators = { readonly [Kind in PlanNode['kind']]: Operator<Extract<PlanNode, { kind: Kind }>> };

export const OPERATORS: Operators = { project, aggregate, window, mapBatches, hold, unpack };
