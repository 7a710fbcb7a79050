import { defineConfig, unpivot } from 'logweir';

// Give one row for each member of `metrics`, with `field` and `value` beside the other fields.
export default defineConfig({
  rules: [{ steps: [unpivot('metrics')] }],
});
