import { decode, defineConfig } from 'logweir';

// `body` is UTF-8 bytes, as an array of numbers (signed or not) or as Go prints one. Make it text.
export default defineConfig({
  rules: [{ steps: [decode('body', 'bytes')] }],
});
