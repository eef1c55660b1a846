/** Gives each thing a distinct identifier, as close to the user's own as can be. */
export class Names {
  private readonly given = new Map<object, string>();
  private readonly taken: Set<string>;
  private readonly suffixes = new Map<string, number>();

  constructor(reserved: Iterable<string> = []) {
    this.taken = new Set(reserved);
  }

  of(thing: { readonly name?: string }): string {
    let name = this.given.get(thing);
    if (name === undefined) {
      name = this.fresh(thing.name);
      this.given.set(thing, name);
    }
    return name;
  }

  /** For a thing whose own name was reserved for it. */
  pin(thing: { readonly name?: string }): void {
    this.given.set(thing, thing.name as string);
  }

  fresh(wanted: string | undefined): string {
    const base = (wanted || 't').replace(/[^\w$]/g, '_').replace(/^\d/, '_$&');
    let suffix = this.suffixes.get(base) ?? 1;
    let name = base;
    while (this.taken.has(name)) name = `${base}${++suffix}`;
    this.suffixes.set(base, suffix);
    this.taken.add(name);
    return name;
  }
}
