import { isAscii, isUtf8 } from 'node:buffer';

/** Text, as opposed to binary: valid UTF-8 with no NUL. */
export const isText = (bytes: Uint8Array): boolean => isUtf8(bytes) && !bytes.includes(0);

/** Invalid bytes become U+FFFD. Node keeps a large latin1 string off the heap, so ASCII is read as that. */
export const utf8 = (bytes: Buffer): string => bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8');

/** Text with no control characters but tabs and line breaks. */
export const isProse = (bytes: Buffer): boolean => isUtf8(bytes) && !/[^\P{Cc}\t\n\r]/u.test(bytes.toString());
