import { decode, defineConfig } from 'logweir';

// `payload` is base64 of JSON packed as gzip, zlib or raw deflate. Unpack it in place.
export default defineConfig({
  rules: [{ steps: [decode('payload', 'base64', 'decompress', 'json')] }],
});
