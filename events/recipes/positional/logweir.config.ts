import { defineConfig, fromTuple } from 'logweir';

// `tick` is the array [time, price, symbol]. Name its members.
export default defineConfig({
  rules: [{ steps: [fromTuple('tick', ['time', 'price', 'symbol'])] }],
});
