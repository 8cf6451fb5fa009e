import { describe } from 'vitest';
import { openLmdbStore } from '../../src/archive/lmdb-store.js';
import { storeContract } from './store-contract.js';
import { temporaryDirectory } from './support.js';

describe('the LMDB store', () => storeContract(async () => temporaryDirectory(), openLmdbStore));
