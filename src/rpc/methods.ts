// Every method that answers once. docs/json-rpc.md says what each of them proves.
import { toHex } from '../core/felt.js';
import { BLOCK_METHODS } from './blocks.js';
import { CALL } from './call.js';
import { CLASS_METHODS } from './classes.js';
import { GET_EVENTS } from './events.js';
import { FORWARDED_METHODS } from './forwarded.js';
import type { Method } from './method.js';
import { STATE_METHODS } from './state.js';
import { TRANSACTION_METHODS } from './transactions.js';

const SPEC_VERSIONS = { '0.9': '0.9.0', '0.10': '0.10.2' } as const;

const BY_NAME: Readonly<Record<string, Method>> = {
  specVersion: { params: '', read: (_, { version }) => SPEC_VERSIONS[version] },
  chainId: {
    params: '',
    async read(_, { relay, caller, partial }) {
      if (!relay.trustsChainId) partial();
      return toHex(await relay.chainId(caller));
    },
  },
  syncing: {
    params: '',
    // There is nothing to catch up with: either a head is trusted, or this fails with the cause.
    async read(_, { latest, partial }) {
      await latest.block();
      partial();
      return false;
    },
  },
  call: CALL,
  getEvents: GET_EVENTS,
  ...BLOCK_METHODS,
  ...STATE_METHODS,
  ...CLASS_METHODS,
  ...TRANSACTION_METHODS,
  ...FORWARDED_METHODS,
};

export const METHODS: ReadonlyMap<string, Method> = new Map(
  Object.entries(BY_NAME).map(([name, method]) => [`starknet_${name}`, method]),
);
