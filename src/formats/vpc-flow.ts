import { UsageError } from '../base/errors.js';
import { INTEGER, numberMember, objectOf, type Parser, stringMember } from './parser.js';

const NUMERIC = new Set(
  'version srcport dstport protocol packets bytes start end tcp_flags traffic_path encryption_status'.split(' '),
);

const ADDRESS = String.raw`[\da-fA-F.:]{2,45}`;
const SHAPES = new Map([
  ['account_id', String.raw`\d{12}|unknown`],
  ['interface_id', String.raw`eni-\w{1,40}`],
  ['srcaddr', ADDRESS],
  ['dstaddr', ADDRESS],
  ['pkt_srcaddr', ADDRESS],
  ['pkt_dstaddr', ADDRESS],
  ['action', 'ACCEPT|REJECT'],
  ['log_status', 'OK|NODATA|SKIPDATA'],
]);

/** A parser for flow logs whose fields are listed as in the flow log's own format, or by their bare names. */
export function vpcFlowParser(layout: string): Parser {
  const keys = layout
    .split(/\s+/)
    .filter(Boolean)
    .map((field) => field.replace(/^\$\{(.*)\}$/, '$1').replaceAll('-', '_'));
  const wrong = keys.find((key, index) => !/^[a-z]\w*$/.test(key) || keys.indexOf(key) < index);
  if (wrong !== undefined || keys.length === 0) {
    throw new UsageError(
      `list each field once, as in 'version srcaddr dstaddr'${wrong ? `; "${wrong}" does not fit` : ''}`,
    );
  }
  const shapes = keys.map((key) => {
    const shape = NUMERIC.has(key) ? INTEGER : SHAPES.get(key);
    return shape ? `(-|${shape})` : String.raw`(\S+)`;
  });
  const pattern = new RegExp(`^${shapes.join(' ')}\\s*$`);
  const fields = keys.map((key) => ({ key, write: NUMERIC.has(key) ? numberMember : stringMember }));

  return (message) => {
    const match = pattern.exec(message);
    if (!match) return undefined;
    let members = '';
    let group = 1;
    for (const { key, write } of fields) members += write(key, match[group++]);
    return { format: 'vpc-flow', data: objectOf(members) };
  };
}

const parseDefaultLayout = vpcFlowParser(
  'version account-id interface-id srcaddr dstaddr srcport dstport protocol packets bytes start end action log-status',
);

export const parseVpcFlow: Parser = (message) => (message.startsWith('2 ') ? parseDefaultLayout(message) : undefined);
