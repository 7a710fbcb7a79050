import { App, Stack } from 'aws-cdk-lib';
import { Logweir } from 'logweir/cdk';

// The props are the stack's parameters, which logweir's manual lists.
new Logweir(new Stack(new App(), 'Logs'), 'Lake', {
  logGroups: [],
  metrics: 'alarms',
  dashboard: false,
});
