/** Finds where the strings that come from a function's arguments go. */
import type { Statement, Value, Variable } from '../../hir/nodes.js';
import { type AllocationSite, is, Kind, may } from '../../hir/types.js';
import { argsOf, bindersOf } from '../../hir/walk.js';
import { CARRIED, copiesItems, filledBy, holdsValues, isLookup, MATCHER_FORMS } from './forms.js';

export class Spans {
  private readonly holders = new Set<Value | Variable>();
  /** The arrays that hold one. Every string in those is one. */
  private readonly lists = new Set<AllocationSite>();

  /** With other `kinds`, it also finds the values of those that are made from such a string. */
  constructor(
    statements: readonly Statement[],
    private readonly kinds: number = Kind.String,
  ) {
    for (let before = -1; before !== this.size; ) {
      before = this.size;
      for (const statement of statements) this.follow(statement);
    }
  }

  get size(): number {
    return this.holders.size + this.lists.size;
  }

  readonly has = (holder: Value | Variable): boolean => this.holders.has(holder);

  readonly isList = (value: Value | Variable): boolean => value.type.sites.some((site) => this.lists.has(site));

  readonly isInvolved = (value: Value | Variable): boolean => this.has(value) || this.isList(value);

  /** Whether a span, which is a number, can be told from all else that is kept where it is. */
  areDistinct(): boolean {
    const isPlain = (site: AllocationSite): boolean =>
      !site.captured && site.fields.size === 0 && is(site.elements, CARRIED);
    return (
      [...this.holders].every((each) => !('kind' in each) || is(each.type, CARRIED)) && [...this.lists].every(isPlain)
    );
  }

  private follow(statement: Statement): void {
    const args = argsOf(statement);
    // An array that may be one of spans has to be one.
    for (const arg of args) if (this.isList(arg)) this.addList(arg);
    if (statement.kind === 'assign' && this.has(args[0])) this.holders.add(statement.variable);
    if (statement.kind === 'read' && this.has(statement.variable)) this.add(statement);
    if (args.length > 0 && this.isInvolved(args[0])) for (const item of bindersOf(statement)) this.add(item);
    if (statement.kind !== 'instruction') return;

    const isMade = holdsValues(statement, 'load') || MATCHER_FORMS.has(statement.op.name);
    const usesSpan = args.some(this.has);
    if (isMade || args.some(this.isList) || (isLookup(statement) ? this.has(args[0]) : usesSpan)) this.add(statement);
    const filled = filledBy(statement);
    if (filled && usesSpan) this.addList(filled);
    const splits = MATCHER_FORMS.has(statement.op.name) || (statement.op.name === '.split' && usesSpan);
    if (splits) this.addList(statement);
    if (copiesItems(statement) && [statement, args[0]].some(this.isList)) [statement, args[0]].forEach(this.addList);
  }

  private add(value: Value): void {
    if (may(value.type, this.kinds)) this.holders.add(value);
  }

  private readonly addList = (value: Value): void => {
    for (const site of value.type.sites) this.lists.add(site);
  };
}
