// Prints a night of a shop's logs as CloudWatch sends them, in which one provider fails for half an hour.
const START = Date.UTC(2026, 2, 14);
const logEvents = [];

for (let order = 0; order < 1440; order++) {
  const timestamp = START + order * 10_000;
  const provider = ['northpay', 'cardly', 'cardly'][order % 3];
  const fails = (provider === 'northpay' && order >= 720 && order < 900) || order % 400 === 1;
  const ms = fails ? 5000 + order : 80 + (order % 50);
  const log = (delay, level, message, more) => {
    const line = JSON.stringify({ level, message, requestId: `req-${order}`, ...more });
    logEvents.push({ id: String(10n ** 55n + BigInt(logEvents.length)), timestamp: timestamp + delay, message: line });
  };
  log(0, 'info', 'order received');
  if (fails) log(ms - 1, 'warn', 'no answer', { provider });
  log(ms, fails ? 'error' : 'info', 'checkout ended', { status: fails ? 502 : 200, provider, ms });
}

const origin = { owner: '111122223333', logGroup: '/ecs/shop', logStream: 'web-1' };
console.log(JSON.stringify({ messageType: 'DATA_MESSAGE', ...origin, subscriptionFilters: ['all'], logEvents }));
