import { accountsMatch, type EventKey, KEY_WORDS, keyAt } from './event-key.js';

/** Numbers events from 0 on, in the order that they are added. Each takes 24 to 48 bytes. */
export class EventTable {
  size = 0;
  /** Whether it has an event both with and without an account. */
  hasTwins = false;
  #keys = new Int32Array(16 * KEY_WORDS);
  /** Open addressing. A slot has an event's number, or -1. */
  #slots = new Int32Array(32).fill(-1);

  /** Gives the event's number, which is the size before if the event is new. */
  add(key: EventKey): number {
    if (this.size * KEY_WORDS === this.#keys.length) this.#grow();
    const slots = this.#slots;
    let slot = key[0] & (slots.length - 1);
    for (let event = slots[slot] ?? -1; event >= 0; event = slots[slot] ?? -1) {
      if (this.#matches(event, key)) {
        if (this.#keys[event * KEY_WORDS + 3] === key[3]) return event;
        this.hasTwins = true;
      }
      slot = (slot + 1) & (slots.length - 1);
    }
    for (let word = 0; word < KEY_WORDS; word++) this.#keys[this.size * KEY_WORDS + word] = key[word] ?? 0;
    slots[slot] = this.size;
    return this.size++;
  }

  /** The events that a key may be of. Only a missing account makes that more than one. */
  find(key: EventKey): number[] | undefined {
    const slots = this.#slots;
    let found: number[] | undefined;
    for (let slot = key[0] & (slots.length - 1); slots[slot] !== -1; slot = (slot + 1) & (slots.length - 1)) {
      const event = slots[slot] ?? 0;
      if (this.#matches(event, key)) found = found ? [...found, event] : [event];
    }
    return found;
  }

  keyOf(event: number): EventKey {
    return keyAt(this.#keys, event * KEY_WORDS);
  }

  #matches(event: number, key: EventKey): boolean {
    const keys = this.#keys;
    const at = event * KEY_WORDS;
    return (
      keys[at] === key[0] &&
      keys[at + 1] === key[1] &&
      keys[at + 2] === key[2] &&
      accountsMatch(keys[at + 3] ?? 0, key[3])
    );
  }

  #grow(): void {
    const [keys, slots] = [new Int32Array(this.#keys.length * 2), new Int32Array(this.#slots.length * 2).fill(-1)];
    keys.set(this.#keys);
    for (let event = 0; event < this.size; event++) {
      let slot = (keys[event * KEY_WORDS] ?? 0) & (slots.length - 1);
      while (slots[slot] !== -1) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = event;
    }
    [this.#keys, this.#slots] = [keys, slots];
  }
}
