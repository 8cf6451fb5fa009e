// What the page knows of the demo chain without asking the gateway.

/** The public key that signs its blocks: the one thing that the browser's check takes on trust. */
export const SEQUENCER_KEY = '0x5417c5fe731174b2657424335f95bddbb0e3f8d18ed6d830e7528df129cfc04';

export const TOKENS = ['0x1001', '0x1002', '0x1003', '0x1004'];

export const TREASURY = '0xa1';

export const OWNERS = {
  [TREASURY]: 'Treasury',
  '0xa2': 'Trader',
  '0xa3': 'Merchant',
  '0xa4': 'Collector',
  '0xa5': 'Saver',
  '0xb0': 'Stranger',
};

export const REGISTRY = '0x1006';

export const CONTRACTS = {
  '0x1001': 'Gold',
  '0x1002': 'Silver',
  '0x1003': 'Dollar',
  '0x1004': 'Points',
  '0x1005': 'Badges',
  [REGISTRY]: 'Registry',
};
