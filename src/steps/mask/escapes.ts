import { isUtf8 } from 'node:buffer';
import { type Finder, type Hit, type Mask, matchesOf, merged } from './finder.js';

// Logs hold JSON in JSON, JSON in Python's repr, and URLs in URLs. So a text is searched, one layer of its escaping is
// taken off, and it is searched again. What is found is traced back to the text as it was written.

/** With each layer, a quote has twice the backslashes: no event has room for this many. */
const MAX_LAYERS = 24;

const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
const ENTITIES: Record<string, string> = { quot: '"', apos: "'", amp: '&', lt: '<', gt: '>' };
const fromHex = (digits: string) => String.fromCharCode(Number.parseInt(digits, 16));

interface Escaping {
  pattern: RegExp;
  /** Gives one character, or none. */
  read(sequence: string): string;
}

/** A terminal's colour codes, also as syslog and shells spell them. They stand for nothing. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour starts with this one
const COLOURS: Escaping = { pattern: /(?:\x1b|#033|\\(?<!\\\\)(?:033|e))\[[\d;]{0,32}[mK]/g, read: () => '' };

/** The first that a text has comes off first: a URL has no backslash, though a string may hold a URL. */
const ESCAPINGS: Escaping[] = [
  COLOURS,
  {
    pattern: /\\(?:["'`\\/nrt]|u[\da-fA-F]{4}|x[\da-fA-F]{2})/g,
    read: (sequence) =>
      sequence.length > 2 ? fromHex(sequence.slice(2)) : (CONTROLS[sequence.charAt(1)] ?? sequence.charAt(1)),
  },
  {
    pattern: /%(?:[0-7][\da-f]|[cd][\da-f]%[89ab][\da-f]|e[\da-f](?:%[89ab][\da-f]){2})/gi,
    read(sequence) {
      if (sequence.length === 3) return fromHex(sequence.slice(1));
      const bytes = Buffer.from(sequence.replaceAll('%', ''), 'hex');
      return isUtf8(bytes) ? bytes.toString() : '\ufffd';
    },
  },
  {
    pattern: /&(?:quot|apos|amp|lt|gt|#\d{2,3}|#x[\da-fA-F]{2});/g,
    read: (sequence) => ENTITIES[sequence.slice(1, -1)] ?? String.fromCharCode(Number(`0${sequence.slice(2, -1)}`)),
  },
];

// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour starts with this one
const MAY_BE_ESCAPED = /[\\%&#\x1b]/;

/** The text with one layer off, and where each of its characters started and ended before. */
function unescapeLayer(text: string): { inner: string; starts: Int32Array; ends: Int32Array } | undefined {
  if (!MAY_BE_ESCAPED.test(text)) return undefined;
  for (const { pattern, read } of ESCAPINGS) {
    const escapes = matchesOf(pattern, text);
    if (escapes.length === 0) continue;
    const [starts, ends] = [new Int32Array(text.length), new Int32Array(text.length)];
    let [inner, from, length] = ['', 0, 0];
    const take = (end: number) => {
      starts[length] = from;
      ends[length++] = end;
      from = end;
    };
    for (const { index, 0: sequence } of escapes) {
      const character = read(sequence);
      inner += text.slice(from, index) + character;
      while (from < index) take(from + 1);
      if (character) take(index + sequence.length);
      from = index + sequence.length;
    }
    inner += text.slice(from);
    while (from < text.length) take(from + 1);
    return { inner, starts, ends };
  }
  return undefined;
}

/** A text under each of its layers, a few further than a finder goes. */
export function layersOf(text: string): string[] {
  const layers: string[] = [];
  for (let layer = unescapeLayer(text); layer && layers.length < 4 * MAX_LAYERS; layer = unescapeLayer(layer.inner))
    layers.push(layer.inner);
  return layers;
}

/** What has been found must not be read again: a layer further in, a quote inside it would seem to end it. */
function blanked(text: string, hits: Hit[]): string {
  let [result, from] = ['', 0];
  for (const { start, end } of merged(hits)) {
    result += text.slice(from, start) + '*'.repeat(end - start);
    from = end;
  }
  return result + text.slice(from);
}

/** One finder for all these masks. */
export function throughEscapes(masks: Mask[]): Finder {
  const atEachLayer = masks.flatMap(({ atEachLayer }) => atEachLayer ?? []);
  const inColour = masks.flatMap(({ atEachLayer, seesColours }) => (seesColours && atEachLayer) || []);
  const innermost = masks.flatMap(({ innermost }) => innermost ?? []);
  const every = [...atEachLayer, ...innermost];
  const find = (text: string, key: string, layer: number): Hit[] => {
    if (!MAY_BE_ESCAPED.test(text))
      return every.length === 1 && every[0] ? every[0](text, key) : every.flatMap((finder) => finder(text, key));
    // A code between a key and its value would pass for the start of the value.
    const isColoured = layer < MAX_LAYERS && text.search(COLOURS.pattern) >= 0;
    const hits = (isColoured ? inColour : atEachLayer).flatMap((finder) => finder(text, key));
    const unescapedText = layer < MAX_LAYERS ? unescapeLayer(hits.length > 0 ? blanked(text, hits) : text) : undefined;
    if (!unescapedText) return hits.concat(...innermost.map((finder) => finder(text, key)));
    const { starts, ends } = unescapedText;
    const outer = ({ start, end }: Hit) => ({ start: starts[start] ?? 0, end: ends[end - 1] ?? 0 });
    const deeper = find(unescapedText.inner, key, layer + 1);
    return hits.concat(deeper.map((hit) => ({ ...outer(hit), quote: hit.quote && outer(hit.quote) })));
  };
  return (text, key) => find(text, key, 0);
}
