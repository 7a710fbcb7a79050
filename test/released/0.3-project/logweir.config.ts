import { defineConfig, drop, mask } from 'logweir';

export default defineConfig({
  ids: 'short',
  // format: 'parquet',
  // partitionBy: ['date', 'hour'],
  missingPartition: 'none',
  rules: [
    // An example, for the sample events. Put your own rules in its place.
    { name: 'health checks', match: { logGroup: '/sample/nginx', fields: { path: '/healthz' } }, steps: [drop()] },
    // Passwords, tokens and keys, in any log. Add 'email', 'card' or { keys: ['ssn'] } as you need.
    // Keep it last, so that it also sees what other rules decode.
    { name: 'secrets', steps: [mask('secret')] },
  ],
});
