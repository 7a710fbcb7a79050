import { plainBytesIn } from '../../base/bytes.js';
import type { Latin1Window } from '../../base/latin1.js';

const [QUOTE, BACKSLASH] = [34, 92];
const USUAL_ESCAPES = Buffer.from('"\\nrt');
const IS_USUAL = Uint8Array.from({ length: 256 }, (_, byte) => Number(USUAL_ESCAPES.includes(byte)));

/** Finds the end of a message that is still a JSON string in its envelope, and notes how it is spelled. */
export class TextMessage {
  start = 0;
  /** At its closing quote. */
  end = 0;
  isAscii = true;
  hasEscapes = false;
  /** Whether it has only the escapes that a row would have, so that its bytes can be copied. Others are not checked. */
  isUsual = true;

  /** False if the string has no end, or has a raw control character. */
  scan(view: DataView, start: number): boolean {
    let seen = 0;
    this.start = start;
    this.hasEscapes = false;
    this.isUsual = true;
    for (let at = start, last = view.byteLength - 4; at <= last; ) {
      const word = view.getInt32(at, true);
      const plain = plainBytesIn(word);
      seen |= word;
      at += plain;
      if (plain === 4) continue;
      const byte = view.getUint8(at);
      if (byte !== BACKSLASH) {
        this.end = at;
        this.isAscii = (seen & 0x80808080) === 0;
        return byte === QUOTE;
      }
      this.hasEscapes = true;
      if (at > last || !IS_USUAL[view.getUint8(at + 1)]) this.isUsual = false;
      at += 2;
    }
    return false;
  }

  /** Undefined if an escape is not valid. */
  read(bytes: Buffer, text: Latin1Window): string | undefined {
    const { start, end, isAscii } = this;
    if (!this.hasEscapes) return isAscii ? text.slice(start, end) : bytes.toString('utf8', start, end);
    try {
      const message: string = JSON.parse(
        isAscii ? text.slice(start - 1, end + 1) : bytes.toString('utf8', start - 1, end + 1),
      );
      return this.isUsual ? message : message.toWellFormed();
    } catch {
      // The plain path says what is wrong with the envelope.
      return undefined;
    }
  }
}
