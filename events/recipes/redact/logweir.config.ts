import { defineConfig, hash, mask, omit } from 'logweir';

// Remove `password`, replace `user.id` with its SHA-256 in hex, and mask every e-mail address and Luhn-valid card
// number, in any string and in plain text, as "[REDACTED]".
export default defineConfig({
  rules: [{ steps: [omit('password'), hash('user.id'), mask('email', 'card')] }],
});
