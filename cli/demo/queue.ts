/** A binary heap of cells, which gives the one of the lowest key first. */
export class Queue {
  readonly #cells: number[] = [];
  readonly #keys: number[] = [];
  size = 0;

  push(cell: number, key: number): void {
    let place = this.size++;
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (this.#keys[parent] <= key) break;
      this.#put(place, this.#cells[parent], this.#keys[parent]);
      place = parent;
    }
    this.#put(place, cell, key);
  }

  pop(): number {
    const first = this.#cells[0];
    const last = --this.size;
    const keys = this.#keys;
    let place = 0;
    for (let child = 1; child < last; child = 2 * place + 1) {
      if (keys[child + 1] < keys[child]) child++;
      if (keys[child] >= keys[last]) break;
      this.#put(place, this.#cells[child], keys[child]);
      place = child;
    }
    this.#put(place, this.#cells[last], keys[last]);
    return first;
  }

  #put(place: number, cell: number, key: number): void {
    this.#cells[place] = cell;
    this.#keys[place] = key;
  }
}
