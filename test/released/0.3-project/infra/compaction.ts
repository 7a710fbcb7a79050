import { createCompactionHandler } from 'logweir';
import config from '../logweir.config.js';

export const handler = createCompactionHandler(config);
