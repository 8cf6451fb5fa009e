// The least that any verifier must do for a page: take the query, fetch its proof, and hash once for each node in it.
// It parses nothing and proves nothing.
import { randomBytes } from 'node:crypto';
import { createSchema, createYoga } from 'graphql-yoga';
import { request } from 'undici';
import { PAIR_BYTES } from '../src/hash/bytes.js';
import { INTEGER_BYTES } from '../src/hash/layout.js';
import { loadThreadedHasher } from '../src/node/hash-thread.js';

const MOST_NODES = 4096;
const typeDefs = `
  scalar Felt
  input StorageKeys { address: Felt!, keys: [Felt!]! }
  type Query { hashed(storage: [StorageKeys!]!): Int! }`;

export async function floor(rpc: string) {
  const { onBytes } = (await loadThreadedHasher()).pedersenBatch;
  const pairs = randomBytes(MOST_NODES * PAIR_BYTES);
  for (let top = INTEGER_BYTES - 1; top < pairs.length; top += INTEGER_BYTES) pairs[top] &= 7;

  async function hashed(_, { storage }): Promise<number> {
    const keys = storage.map(({ address, keys }) => ({ contract_address: address, storage_keys: keys }));
    const params = ['latest', [], storage.map(({ address }) => address), keys];
    const call = { jsonrpc: '2.0', id: 1, method: 'starknet_getStorageProof', params };
    const started = [];
    let count = 0;
    for await (const part of (await request(rpc, { method: 'POST', body: JSON.stringify(call) })).body) {
      const before = count;
      for (let at = part.indexOf('_hash'); at >= 0; at = part.indexOf('_hash', at + 1)) count += 1;
      started.push(onBytes(pairs.subarray(before * PAIR_BYTES, count * PAIR_BYTES)));
    }
    return started.reduce((sum, collect) => sum + collect().length / INTEGER_BYTES, 0);
  }
  return createYoga({ schema: createSchema({ typeDefs, resolvers: { Query: { hashed } } }), logging: false });
}
