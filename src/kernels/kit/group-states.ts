/** The state of a fold for every group. A group's numbers are side by side, so an update touches one cache line. */
export class GroupStates {
  numbers = new Float64Array(0);
  readonly objects: unknown[] = [];

  constructor(
    private readonly numbersPerGroup: number,
    private readonly objectsPerGroup: number,
  ) {}

  reserve(groups: number): void {
    const needed = groups * this.numbersPerGroup;
    if (needed > this.numbers.length) {
      const grown = new Float64Array(Math.max(needed, this.numbers.length * 2));
      grown.set(this.numbers);
      this.numbers = grown;
    }
    while (this.objects.length < groups * this.objectsPerGroup) this.objects.push(undefined);
  }
}
