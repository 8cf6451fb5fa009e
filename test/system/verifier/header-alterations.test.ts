import { expect, test } from 'vitest';
import { toHex } from '../../../src/core/felt.js';
import { blockHashOf } from '../../../src/demo/commitments.js';
import { checkHeader } from '../../../src/verify/header.js';
import { isSignedBy } from '../../../src/verify/signature.js';
import { isOlder } from '../../../src/verify/version.js';
import { describeWithVectors, vectorsIn } from '../../support/vectors.js';
import { hasher } from '../../support/world.js';
import { reason } from '../../trie/support.js';
import { alterations } from '../../verify/support.js';

const check = (raw) => checkHeader(hasher, raw);

function hashedAlterations(header) {
  const hashesL2Gas = !isOlder(header.starknet_version, '0.13.4');
  return alterations(header).filter(([path]) => hashesL2Gas || !path.startsWith('l2_gas_price'));
}

describeWithVectors('recorded headers', () => {
  const recordings = vectorsIn('headers');

  test.each(recordings)('%s is refused when any hashed field changes', (_, { header }) => {
    for (const [path, altered] of hashedAlterations(header)) {
      expect(() => check(altered), path).toThrow(reason('BLOCK_HASH_MISMATCH'));
    }
  });

  test.each(recordings.filter(([, { signature }]) => signature))(
    'the signature of %s holds for that header alone',
    (_, { header, signature }) => {
      const [key, r, s] = [signature.publicKey, signature.r, signature.s].map(BigInt);
      expect(isSignedBy(key, check(header).hash, { r, s })).toBe(true);
      for (const [path, altered] of hashedAlterations(header).filter(([path]) => path !== 'block_hash')) {
        const resealed = check({ ...altered, block_hash: toHex(blockHashOf(hasher, altered)) });
        expect(isSignedBy(key, resealed.hash, { r, s }), path).toBe(false);
      }
    },
  );
});
