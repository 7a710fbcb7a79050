import { check, defineConfig, mask } from 'logweir';
import * as z from 'zod';

export default defineConfig({
  ids: 'short',
  reassemble: true,
  columns: { status: { field: 'status', type: 'integer' } },
  rules: [
    { name: 'orders', match: { format: 'json' }, steps: [check(z.object({ status: z.number() }))] },
    { name: 'logins', match: { message: /login/ }, table: ['logs', 'security'] },
    { name: 'secrets', steps: [mask('secret')] },
  ],
});
