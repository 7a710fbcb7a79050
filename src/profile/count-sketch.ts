import { hashOf } from '../base/text-hash.js';

const CELLS = 2 ** 23;
const CELLS_PER_TEXT = 4;
/** With so many texts, one in 10,000 that were never added seems to have been. */
const SURE_UP_TO = 200_000;

/** Counts any number of texts in fixed memory: a count-min sketch. A count is never too low. */
export class CountSketch {
  readonly #cells = new Uint32Array(CELLS);
  #texts = 0;

  get isSure(): boolean {
    return this.#texts <= SURE_UP_TO;
  }

  add(text: string): void {
    const places = placesOf(text);
    const count = this.#least(places) + 1;
    if (count === 1) this.#texts++;
    for (const place of places) this.#cells[place] = Math.max(count, this.#cells[place] ?? 0);
  }

  countOf(text: string): number {
    return this.#least(placesOf(text));
  }

  #least(places: number[]): number {
    return Math.min(...places.map((place) => this.#cells[place] ?? 0));
  }
}

function placesOf(text: string): number[] {
  const [first, second] = hashOf(text);
  return Array.from({ length: CELLS_PER_TEXT }, (_, index) => (first + Math.imul(index, second | 1)) & (CELLS - 1));
}
