import type { BadData } from '../../base/errors.js';
import type { InputRecord } from '../../decode/record.js';

/** A file, an object or standard input. */
export interface Input {
  /** What messages call it. */
  name: string;
  /** Its absolute path or URL, which holds an export's stream and a Firehose object's time. */
  path?: string;
  /** Only a stored one is asked for its bytes from an offset on. */
  read(offset?: number): AsyncIterable<Buffer>;
}

/** A byte at which an input can be read anew, and the position of the record that starts there. */
export interface RestartPoint {
  offset: number;
  position: bigint;
}

export type FileRecord = InputRecord & { restart?: RestartPoint };

/** What the user tells us that an input lacks. */
export interface ReadOptions {
  /** Take each line as a message. */
  lines?: boolean;
  time?: number;
  logGroup?: string;
  account?: string;
}

/** An input that could not be read, or not all of it. The message says what was found and what was expected. */
export class InputError extends Error {
  override name = 'InputError';
}

/** Bytes of an archive that could not be inflated. Without `raw`, they were too many for a dead letter. */
export interface Damage {
  flaw: BadData;
  raw: Buffer | undefined;
}

/** An input's content, and the holes in it. */
export type Piece = Buffer | Damage;

export const baseName = (name: string): string =>
  name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('\\')) + 1);
