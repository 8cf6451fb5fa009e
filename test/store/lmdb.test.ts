import { describe } from 'vitest';
import { openLmdbDatabase } from '../../src/store/lmdb.js';
import { databaseContract } from './database-contract.js';
import { temporaryDirectory } from './support.js';

describe('the LMDB store', () => databaseContract(async () => temporaryDirectory(), openLmdbDatabase));
