import { hash } from 'node:crypto';

/** The first `length` hex digits of the SHA-256 of `content`. */
export const digest = (content: string | Uint8Array, length = 32): string => hash('sha256', content).slice(0, length);

/** A digest of several values, in which no two lists of values run together. */
export const digestOf = (parts: (string | number | undefined)[], length?: number): string =>
  digest(JSON.stringify(parts), length);
