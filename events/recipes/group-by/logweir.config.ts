import { defineConfig, groupBy } from 'logweir';

// Group the array `items` by `kind`.
export default defineConfig({
  rules: [{ steps: [groupBy('items', 'kind')] }],
});
