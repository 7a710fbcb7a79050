export const KIB = 1024;
export const MIB = 1024 * KIB;

/** One record, or one field of an event, once inflated; also all the rows of one event together. */
export const MAX_BYTES = 64 * MIB;
export const MAX_BYTES_TEXT = '64 MiB';

/** Compression inside compression. */
export const MAX_LAYERS = 4;

/** Arrays and objects inside one another. */
export const MAX_DEPTH = 256;

/** Arrays and objects in one JSON text, where four other values count as one: parsed, each takes some 60 bytes. */
export const MAX_VALUES = 1_000_000;

/** Rows from one event. */
export const MAX_ROWS = 10_000;
