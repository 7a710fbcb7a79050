import { isGzip, mayBeZlib } from '../../decode/compression.js';
import { isAggregate } from '../../decode/kpl.js';
import { fromBase64, fromHex, fromPrinted } from '../../decode/notation.js';
import { isProse, isText } from '../../decode/text.js';

// One record's data, written down as text.

const NOTATIONS = { 'byte list': fromPrinted, hex: fromHex, base64: fromBase64 };
const MAX_NOTATIONS = 4;
const MIN_LENGTH = 4;

/** Whether bytes start as something that holds records. */
export const isPacked = (bytes: Buffer): boolean =>
  isGzip(bytes) || isAggregate(bytes) || (mayBeZlib(bytes) && !isText(bytes));

/**
 * The bytes that a text spells, and in which notation. Any word is valid base64, so the bytes must make sense: as
 * something packed, or as text. With `lenient`, for a person who says that this is a blob, any bytes will do.
 */
export function fromNotation(text: string, lenient = false): { notation: string; bytes: Buffer } | undefined {
  const trimmed = text.trim();
  // A string from JSON or from a program's source, perhaps with the escapes and the comma that it had there.
  const inner = /^(["'`])([\s\S]*)\1,?$/.exec(trimmed)?.[2]?.replace(/\\+[nr]|\\+(?=\/)/g, '') ?? trimmed;
  const found = Object.entries(NOTATIONS).flatMap(([notation, read]) => {
    const bytes = read(inner);
    return bytes && bytes.length >= MIN_LENGTH ? [{ notation, bytes }] : [];
  });
  return found.find(({ bytes }) => isPacked(bytes) || isProse(bytes)) ?? (lenient ? found[0] : undefined);
}

/** The bytes under every notation, as when base64 was applied twice. */
export function fromNotations(text: string, depth = 1): Buffer | undefined {
  const bytes = fromNotation(text)?.bytes;
  if (!bytes || isPacked(bytes) || depth === MAX_NOTATIONS) return bytes;
  return fromNotations(bytes.toString(), depth + 1) ?? bytes;
}
