import { defineConfig } from 'logweir';

// Sign-ins stay in `logs`, and the security team gets them in a table of its own as well.
export default defineConfig({
  rules: [{ match: { fields: { event: /^auth\./ } }, table: ['logs', 'security'] }],
});
