/** A map whose changes can be undone back to a mark. */
export class ScopedMap<K, V> {
  private readonly entries = new Map<K, V | undefined>();
  private readonly undo: { key: K; value: V | undefined }[] = [];

  get(key: K): V | undefined {
    return this.entries.get(key);
  }

  set(key: K, value: V): void {
    this.undo.push({ key, value: this.entries.get(key) });
    this.entries.set(key, value);
  }

  mark(): number {
    return this.undo.length;
  }

  rollBack(mark: number): void {
    for (const { key, value } of this.undo.splice(mark).reverse()) this.entries.set(key, value);
  }
}
