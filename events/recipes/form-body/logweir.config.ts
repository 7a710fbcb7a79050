import { decode, defineConfig, rename } from 'logweir';

// `body` is URL-encoded. Make it an object, a repeated key an array, and rename `body.usr` to `body.user`.
export default defineConfig({
  rules: [{ steps: [decode('body', 'form'), rename({ 'body.usr': 'body.user' })] }],
});
