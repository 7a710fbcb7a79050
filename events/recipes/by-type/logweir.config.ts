import { defineConfig, drop, omit, rename, validate, when } from 'logweir';
import * as z from 'zod';

const Event = z.discriminatedUnion('type', [
  z.object({ type: z.literal('click') }),
  z.object({ type: z.literal('purchase'), amount: z.number().positive().or(z.bigint().positive()) }),
  z.object({ type: z.literal('ping') }),
]);

// By `type`: a "click" has `target.id` moved to `element` and `target` removed; a "purchase" needs a positive
// `amount`; a "ping" is dropped; any other type, or none, is a dead letter.
export default defineConfig({
  rules: [
    {
      steps: [
        validate(Event),
        drop({ fields: { type: 'ping' } }),
        when({ fields: { type: 'click' } }, rename({ 'target.id': 'element' }), omit('target')),
      ],
    },
  ],
});
