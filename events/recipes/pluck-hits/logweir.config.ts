import { defineConfig, split } from 'logweir';

// Give one row for each `_source` under `hits.hits`.
export default defineConfig({
  rules: [{ steps: [split('hits.hits.*._source')] }],
});
