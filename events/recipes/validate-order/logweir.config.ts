import { defineConfig, integer, validate } from 'logweir';
import * as z from 'zod';

const Order = z.object({
  id: integer(),
  status: z.enum(['new', 'paid']),
  items: z.array(z.object({ sku: z.string(), qty: z.int().min(1).max(99) })).min(1),
});

// With a zod schema: `id` is an integer of any size, `status` is "new" or "paid", and `items` has at least one `{sku:
// string, qty: 1..99}`. Other fields stay. Any other message is a dead letter.
export default defineConfig({
  rules: [{ steps: [validate(Order)] }],
});
