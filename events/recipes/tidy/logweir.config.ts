import { defineConfig, flatten, omitEmpty, set } from 'logweir';

// Remove nulls, empty strings, empty arrays and empty objects from objects at any depth (those left empty too),
// flatten objects with "_" (arrays stay whole), and add `schema: 2`.
export default defineConfig({
  rules: [{ steps: [omitEmpty(), flatten({ separator: '_' }), set({ schema: 2 })] }],
});
