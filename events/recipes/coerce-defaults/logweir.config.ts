import { coerce, defaults, defineConfig } from 'logweir';

// Make `id` an integer, `price` a number, `active` a boolean (from any letter case) and `ref` a string. A missing
// `currency` is "EUR".
export default defineConfig({
  rules: [
    {
      steps: [
        coerce({ id: 'integer', price: 'number', active: 'boolean', ref: 'string' }),
        defaults({ currency: 'EUR' }),
      ],
    },
  ],
});
