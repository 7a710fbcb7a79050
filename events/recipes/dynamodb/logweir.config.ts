import { decode, defineConfig } from 'logweir';

// `Item` is in DynamoDB's typed JSON. Make it plain.
export default defineConfig({
  rules: [{ steps: [decode('Item', 'dynamodb')] }],
});
