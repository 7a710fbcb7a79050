import { defineConfig, extract } from 'logweir';

// Fluent Bit wraps each line that a pod prints. Make one row of a line that was cut and of a stack trace, and take the
// thread and the logger out of Logback's header.
export default defineConfig({
  reassemble: true,
  rules: [
    {
      match: { logGroup: '/aws/containerinsights/*/application' },
      join: { first: /^\d{4}-\d\d-\d\d / },
      steps: [extract('log', /^\S+ \S+ \[(?<thread>[^\]]+)\] +\w+ +(?<logger>\S+) - /)],
    },
  ],
});
