#!/usr/bin/env node
import { main } from './cli/program.js';

// The SDK warns that its future releases will drop Node.js 20, which a user of this release can do nothing about.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

await main(process.argv);
