import { decode, defineConfig, struct } from 'logweir';

// `frame` is base64 of 14 bytes: `version` u16 little-endian, `count` u32 little-endian, `offset` i64 big-endian.
export default defineConfig({
  rules: [{ steps: [decode('frame', 'base64', struct({ version: 'u16le', count: 'u32le', offset: 'i64be' }))] }],
});
