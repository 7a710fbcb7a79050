import { digest } from '../base/digest.js';
import { DEAD, DEFAULT_TABLE } from '../pipeline/partition.js';
import type { Entry } from '../storage/storage.js';

// An object's name is <source>-<last>-<first>-<generation>-<hash><extension>. With the last position first, a listing
// that starts after a batch's first position holds just the objects that can overlap it.

export const EXTENSIONS = ['.ndjson.gz', '.ndjson.zst', '.parquet'] as const;
export type Extension = (typeof EXTENSIONS)[number];

/**
 * The source of a backfill from log groups. It fills gaps in what came by other ways, so its commits read every source.
 * It sorts after the others, whose copies therefore stay.
 */
export const LOG_GROUPS = 'loggroups';

/** The source of exports and saved results, whose events lack CloudWatch's ids. They are known by their content. */
export const EXPORTS = 'export';

/** Files of every other kind, and Firehose. Up to 0.2, exports too. */
export const ARCHIVE = 'archive';

// The folders at the top of a lake. Any other is a table.
export { DEAD, DEFAULT_TABLE };
/** An object's index has the object's key below this. */
export const INDEXES = '_index/';
export const CHECKPOINTS = '_checkpoints';
export const MANIFESTS = '_manifests';

export const tableOf = (folder: string): string => folder.split('/', 1)[0] ?? '';
export const isDead = (folder: string): boolean => tableOf(folder) === DEAD;

/** A table or the dead letters, then only `key=value` folders. Anything else is another lake's, or not ours. */
export const isPartition = (folder: string): boolean => /^(?:[a-z]\w*|_dead)(?:\/\w+=[^/]*)*$/.test(folder);

/** Whether logweir may write in this folder of a lake, or below it. */
export const isLakeFolder = (folder: string): boolean =>
  [INDEXES, CHECKPOINTS, MANIFESTS].some((own) => folder === tableOf(own)) ||
  isPartition(folder.startsWith(INDEXES) ? folder.slice(INDEXES.length) : folder);

export const indexKeyOf = (object: string, version: string): string => `${INDEXES}${object}.${version}`;

/** The key of the object that an index of any version is of. */
export const indexedKeyOf = (index: string): string => index.slice(INDEXES.length, index.lastIndexOf('.'));

const isObjectName = (name = '') => lakeObject({ key: `./${name}`, size: 0, version: '' }) !== undefined;

/** Whether a file is an object's index, or one of compaction's markers. */
export function isIndexOrMarker(path: string): boolean {
  const name = path.split(/[/\\]/).at(-1) ?? '';
  return (
    /^[\da-f]{32}(?:\.checked|-\d+-\d+\.pairs)$/.test(name) ||
    isObjectName(/^(.*)\.(?:words\d+|hashes)$/s.exec(name)?.[1])
  );
}

/** A checkpoint, a manifest, or the report that S3 writes beside that. Other files in such folders may be someone's logs. */
const BOOKKEEPING = new RegExp(
  String.raw`(?:^|/)(?:${CHECKPOINTS}/[\da-f]{32}\.json|${MANIFESTS}/(?:[\da-f]{16}\.csv|job-[\da-f-]{36}/.+))$`,
);

/** Whether a file is one that logweir writes to a lake, wherever that lake is. */
export const isLakeFile = (key: string): boolean =>
  isObjectName(key.split('/').at(-1)) || isIndexOrMarker(key) || BOOKKEEPING.test(key);

/** The positions of one file differ only in so many of their lowest bits. */
export const ORDINAL_BITS = 40n;

/** The positions that an object covers, each as `encodePosition` writes it. */
export interface Span {
  source: string;
  first: string;
  last: string;
}

export interface LakeObject extends Entry, Span {
  folder: string;
  generation: number;
  extension: Extension;
}

/** Its length and then its digits, so that names sort as positions do. In base 36, two of 129 digits fit a name. */
export function encodePosition(position: bigint): string {
  const digits = position.toString(36);
  return `${String(digits.length).padStart(2, '0')}${digits}`;
}

export const decodePosition = (encoded: string): bigint =>
  [...encoded.slice(2)].reduce((sum, digit) => sum * 36n + BigInt(Number.parseInt(digit, 36)), 0n);

export const keyOf = (folder: string, span: Span, generation: number, content: Uint8Array, extension: Extension) =>
  `${folder}/${span.source}-${span.last}-${span.first}-${generation}-${digest(content, 16)}${extension}`;

/** The start of the SHA-256 of an object's content. */
export const digestIn = (key: string): string => key.slice(key.lastIndexOf('-') + 1).slice(0, 16);

/** The first position in a key that starts with this `<folder>/<source>-`. */
export function firstIn(key: string, prefix: string): string {
  const start = key.indexOf('-', prefix.length) + 1;
  return key.slice(start, key.indexOf('-', start));
}

const KEY = /^(.+)\/([a-z]\w*)-(\d\d[\da-z]+)-(\d\d[\da-z]+)-(\d+)-[\da-f]{16}(\..+)$/s;

/** Undefined for a file that logweir did not write. */
export function lakeObject(entry: Entry): LakeObject | undefined {
  const [, folder = '', source = '', last = '', first = '', generation, ending] = KEY.exec(entry.key) ?? [];
  const extension = EXTENSIONS.find((known) => known === ending);
  return extension && { ...entry, folder, source, first, last, generation: Number(generation), extension };
}
