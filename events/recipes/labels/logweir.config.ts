import { defineConfig, fromPairs } from 'logweir';

// `labels` is an array of `{key, value}`. Make it one object; the later of two equal keys wins.
export default defineConfig({
  rules: [{ steps: [fromPairs('labels')] }],
});
