import { createHandler } from 'logweir';
import config from '../logweir.config.js';

// The stack says where to store, in LOGWEIR_OUTPUT.
export const handler = createHandler(config);
