import type { Block, Client } from 'proofgate/client';
import { createContext, useContext } from 'react';
import type { Network } from './networks.js';
import type { Settings } from './settings.js';

/** What the pages have, once a first block is verified. */
export interface Session {
  readonly client: Client;
  readonly head: Block;
  readonly settings: Settings;
  readonly network: Network;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}
