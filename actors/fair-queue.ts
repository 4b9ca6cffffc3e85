/** A queue at which tenants take turns, each keeping its own order. */
export class FairQueue<Item> {
  /** A map keeps the order of insertion: the first tenant's turn is next. No line is empty. */
  readonly #lines = new Map<string, Item[]>();
  #size = 0;

  get size(): number {
    return this.#size;
  }

  sizeOf(tenant: string): number {
    return this.#lines.get(tenant)?.length ?? 0;
  }

  push(tenant: string, item: Item): void {
    this.#lineOf(tenant).push(item);
    this.#size++;
  }

  /** Puts an item back at the head of its tenant's line. */
  unshift(tenant: string, item: Item): void {
    this.#lineOf(tenant).unshift(item);
    this.#size++;
  }

  peek(): Item | undefined {
    return this.#lines.values().next().value?.[0];
  }

  /** The next item of each tenant, in the order of their turns. */
  heads(): Item[] {
    return [...this.#lines.values()].map(([first]) => first);
  }

  shift(): Item | undefined {
    const [tenant, line] = this.#lines.entries().next().value ?? [];
    if (tenant === undefined || line === undefined) return undefined;
    this.#lines.delete(tenant);
    if (line.length > 1) this.#lines.set(tenant, line);
    this.#size--;
    return line.shift();
  }

  remove(tenant: string, item: Item): boolean {
    const line = this.#lines.get(tenant) ?? [];
    const index = line.indexOf(item);
    if (index < 0) return false;
    line.splice(index, 1);
    if (line.length === 0) this.#lines.delete(tenant);
    this.#size--;
    return true;
  }

  #lineOf(tenant: string): Item[] {
    const line = this.#lines.get(tenant) ?? [];
    this.#lines.set(tenant, line);
    return line;
  }
}
