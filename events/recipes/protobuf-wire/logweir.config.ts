import { decode, defineConfig } from 'logweir';

// `blob` is base64 of a protobuf message of unknown type. Key it by field number: a varint is an unsigned integer, a
// repeated field an array, and a length-delimited field is printable text, else a nested message, else base64.
export default defineConfig({
  rules: [{ steps: [decode('blob', 'base64', 'protobuf')] }],
});
