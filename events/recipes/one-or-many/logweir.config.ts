import { defineConfig, toArray } from 'logweir';

// `to` is one value, an array, or an object keyed "0", "1", …. Make it an array.
export default defineConfig({
  rules: [{ steps: [toArray('to')] }],
});
