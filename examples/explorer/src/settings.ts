// Whom the page asks, and what it trusts. These never go into a link, whose author could then choose what is "verified".
import type { BlockRef, ClientOptions } from 'proofgate/client';
import { gatewayUrl, InputError, readFelt } from './input.js';
import { isNetwork, NETWORKS, type NetworkName } from './networks.js';

const TIMEOUT_MS = 20_000;

/** As typed. */
export interface Settings {
  readonly gateway: string;
  /** Never taken from the gateway, which could name the demo chain and sign with its public secret. */
  readonly network: NetworkName;
  readonly trust: 'key' | 'hash' | 'nothing';
  /** Empty for the network's own. */
  readonly key: string;
  readonly hash: string;
}

const { VITE_GATEWAY, VITE_NETWORK } = import.meta.env;

export const DEFAULTS: Settings = {
  gateway: VITE_GATEWAY || location.origin,
  network: isNetwork(VITE_NETWORK) ? VITE_NETWORK : 'mainnet',
  trust: 'key',
  key: '',
  hash: '',
};

/** What was saved over other defaults would hide a new --gateway. */
const STORED_AS = `proofgate explorer ${DEFAULTS.network} ${DEFAULTS.gateway}`;

export function loadSettings(): Settings {
  try {
    return { ...DEFAULTS, ...JSON.parse(localStorage.getItem(STORED_AS) ?? '{}') };
  } catch {
    return DEFAULTS;
  }
}

export function saveSettings(settings: Settings): void {
  try {
    localStorage.setItem(STORED_AS, JSON.stringify(settings));
  } catch {
    // With storage blocked, they last until the tab is closed or reloaded.
  }
}

/** The newest block that the settings can vouch for. */
export function topOf({ trust, hash }: Settings): BlockRef {
  return trust === 'hash' ? { hash: readFelt(hash, 'a block hash') } : 'latest';
}

/** Throws an InputError for settings that cannot work. */
export function optionsOf({ gateway, network, trust, key, hash }: Settings): ClientOptions {
  const { chain, sequencerKey } = NETWORKS[network];
  const common = { rpc: gatewayUrl(gateway, 'rpc'), ...chain, timeout: TIMEOUT_MS, cacheMb: 64, keepWarm: 0 };
  if (trust === 'nothing') return common;
  if (trust === 'hash') return { ...common, checkpoint: readFelt(hash, 'a block hash') };
  if (network === 'other' && !key.trim()) {
    throw new InputError('This page knows no key for another chain. Enter its sequencer key, or a block hash.');
  }
  return {
    ...common,
    feeder: gatewayUrl(gateway, 'feeder_gateway'),
    sequencerKey: key.trim() ? readFelt(key, 'a sequencer key') : sequencerKey,
    // An old head is shown as paused, with its age, so that a quiet chain can still be explored.
    maxBlockAge: 0,
  };
}
