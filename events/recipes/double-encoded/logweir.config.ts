import { decode, defineConfig } from 'logweir';

// `detail` is a JSON object that was turned into a string, once or several times, or not at all. Make it the object.
export default defineConfig({
  rules: [{ steps: [decode('detail', 'json')] }],
});
