import { defineConfig } from 'logweir';

// A folder for each tenant, and under it one for each day.
export default defineConfig({
  partitionBy: [{ name: 'tenant', field: 'tenant' }, 'date'],
});
