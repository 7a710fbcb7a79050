import { coerce, defineConfig, omit } from 'logweir';

// `hosts` is keyed by names that are not known beforehand. Remove `token` under each, and make each `port` an integer.
export default defineConfig({
  rules: [{ steps: [omit('hosts.*.token'), coerce({ 'hosts.*.port': 'integer' })] }],
});
