import { writeFileSync } from 'node:fs';
import { generatedSource } from './module.js';

writeFileSync(new URL('../../src/hash/generated/wasm.ts', import.meta.url), generatedSource());
