// The ways that bytes get written down as text. Each reader returns undefined for text that is not its kind,
// where Buffer.from would silently skip what it does not understand.

/** Standard or URL-safe, padded or not, on one line or wrapped. */
export function fromBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  // If anything was skipped there are fewer bytes. That settles the usual case without reading the text again.
  const padding = text.endsWith('==') ? 2 : Number(text.endsWith('='));
  if (bytes.length + padding === (text.length / 4) * 3 && Buffer.byteLength(text) === text.length) return bytes;
  const compact = text.replace(/\s+/g, '');
  const [, digits] = /^([\w+/-]*)={0,2}$/.exec(compact) ?? [];
  return digits === undefined || digits.length % 4 === 1 ? undefined : Buffer.from(digits, 'base64');
}

/** With or without `0x` or PostgreSQL's `\x` in front, and spaces or colons between. */
export function fromHex(text: string): Buffer | undefined {
  const digits = text
    .trim()
    .replace(/^(?:0x|\\x)/i, '')
    .replace(/[\s:]+/g, '');
  return digits.length % 2 === 0 && /^[\da-f]*$/i.test(digits) ? Buffer.from(digits, 'hex') : undefined;
}

/** Java's bytes are signed, so -128 to 255. */
export function fromNumbers(numbers: readonly unknown[]): Buffer | undefined {
  const isByte = (value: unknown): value is number =>
    Number.isInteger(value) && Number(value) >= -128 && Number(value) < 256;
  return numbers.every(isByte) ? Buffer.from(numbers) : undefined;
}

const LISTS = [
  /^\[([^\]]*)\]$/, // Go's %v, Java's Arrays.toString, a Python list, JSON
  /^\[\](?:byte|uint8)\s*\{([^}]*)\}$/, // Go's %#v
  /^(?:Uint8Array|Buffer)\(\d+\)\s*(?:\[Uint8Array\]\s*)?\[([^\]]*)\]$/, // Node's inspect
  /^\{\s*["']?type["']?:\s*["']Buffer["'],\s*["']?data["']?:\s*\[([^\]]*)\]\s*\}$/, // a Buffer's toJSON
];
const PYTHON_BYTES = /^(?:bytearray\()?b(['"])(.*)\1\)?$/s;
const PYTHON_ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** Bytes as Go, Java, Python or Node print them. */
export function fromPrinted(printed: string): Buffer | undefined {
  const text = printed.trim();
  const [, hex] = /^<Buffer([\da-f\s]*)>$/.exec(text) ?? [];
  if (hex !== undefined) return fromHex(hex);

  const [, , literal] = PYTHON_BYTES.exec(text) ?? [];
  if (literal !== undefined) {
    const unescaped = literal.replace(/\\(?:x([\da-f]{2})|(.))/gi, (_, code: string | undefined, character: string) =>
      code ? String.fromCharCode(Number.parseInt(code, 16)) : (PYTHON_ESCAPES[character] ?? character),
    );
    return Buffer.from(unescaped, 'latin1');
  }

  const list = LISTS.map((pattern) => pattern.exec(text)?.[1]).find((items) => items !== undefined);
  if (list === undefined || !/^[\s\da-fx,-]*$/i.test(list)) return undefined;
  return fromNumbers(Array.from(list.matchAll(/[^\s,]+/g), ([item]) => Number(item)));
}
