import { defineConfig, merge } from 'logweir';

// The row's data is `base` deeply merged with `patch`. `patch` wins, and arrays are replaced whole.
export default defineConfig({
  rules: [{ steps: [merge(['base', 'patch'])] }],
});
