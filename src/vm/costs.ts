/** The steps that heavy work is charged, so that a budget bounds time whatever a contract does with it. */
export const STEPS = {
  pedersen: 800,
  hades: 400,
  keccak: 500,
  /** One block of SHA-256 or Blake2s. */
  compress: 150,
  sha512: 600,
  /** A modular inverse, as in a division or a sum of two points. */
  inverse: 1200,
  curveMultiply: 40_000,
  squareRoot: 20_000,
  call: 200,
};
