/// <reference types="node" preserve="true" />

export type { Json, JsonObject } from './json/value.js';
export { createCompactionHandler } from './lambda/compaction.js';
export { createHandler } from './lambda/handler.js';
export { type Config, defineConfig, type Rule } from './pipeline/config.js';
export type { Codec } from './steps/codecs/codec.js';
export { struct } from './steps/codecs/struct.js';
export { coerce } from './steps/coerce.js';
export { decode } from './steps/decode.js';
export type { LogEvent } from './steps/event.js';
export { extract } from './steps/extract.js';
export { defaults, merge, omit, pick, rename, set } from './steps/fields.js';
export { drop, filter, map, sample, when } from './steps/flow.js';
export { mask } from './steps/mask/mask.js';
export type { Match } from './steps/match.js';
export { hash, redact } from './steps/redact.js';
export { explode, split, unpivot } from './steps/rows.js';
export { check, conform, integer, validate } from './steps/schema.js';
export { flatten, fromPairs, fromTuple, groupBy, omitEmpty, toArray } from './steps/shape.js';
export type { Step } from './steps/step.js';
