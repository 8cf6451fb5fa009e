import { shortString } from '../core/felt.js';

/** What the `network` option pins. No feeder or node has a say in these. `feeder` is used only when it is asked for. */
export const NETWORKS = {
  mainnet: {
    chainId: shortString('SN_MAIN'),
    sequencerKey: 0x48253ff2c3bed7af18bde0b611b083b39445959102d4947c51c4db6aa4f4e58n,
    l1Core: '0xc662c410C0ECf747543f5bA90660f6ABeBD9C8c4',
    feeder: 'https://feeder.alpha-mainnet.starknet.io/feeder_gateway',
  },
  sepolia: {
    chainId: shortString('SN_SEPOLIA'),
    sequencerKey: 0x1252b6bce1351844c677869c6327e80eae1535755b611c66b8f46e595b40eean,
    l1Core: '0xE2Bb56ee936fd6433DC0F6e7e3b8365C906AA057',
    feeder: 'https://feeder.alpha-sepolia.starknet.io/feeder_gateway',
  },
} as const;
