// What an app would run in place of the gateway: bare Yoga, with all the reads of a query in one unverified batch.
import DataLoader from 'dataloader';
import { createSchema, createYoga } from 'graphql-yoga';
import { hash } from 'starknet';
import { post } from './http.js';

const typeDefs = `
  scalar Felt
  input StorageKeys { address: Felt!, keys: [Felt!]! }
  type Slot { value: Felt! }
  type Call { result: [Felt!]! }
  type Contract { call(function: String, calldata: [Felt!]): Call }
  type Query {
    value: String
    slots(storage: [StorageKeys!]!): [Slot!]
    contracts(addresses: [Felt!]!): [Contract]
  }`;

export function yardstick(rpc: string) {
  const send = async (calls: readonly object[]) => {
    const batch = calls.map((call, id) => ({ jsonrpc: '2.0', id, ...call }));
    return (await post<{ result: unknown }[]>(rpc, batch)).map(({ result }) => result);
  };
  const calls = new DataLoader(send, { cache: false });
  const selectors = new Map<string, string>();
  const resolvers = {
    Query: {
      value: () => '0x1',
      async slots(_, { storage }) {
        const reads = storage.flatMap(({ address, keys }) =>
          keys.map((key) => ({ method: 'starknet_getStorageAt', params: [address, key, 'latest'] })),
        );
        return (await send(reads)).map((value) => ({ value }));
      },
      contracts: (_, { addresses }) => addresses.map((address) => ({ address })),
    },
    Contract: {
      async call({ address }, { function: name, calldata }) {
        if (!selectors.has(name)) selectors.set(name, hash.getSelectorFromName(name));
        const request = { contract_address: address, entry_point_selector: selectors.get(name), calldata };
        return { result: await calls.load({ method: 'starknet_call', params: [request, 'latest'] }) };
      },
    },
  };
  return createYoga({ schema: createSchema({ typeDefs, resolvers }), logging: false });
}
