import { keccak } from '@scure/starknet';
import { hash as starknetHash } from 'starknet';
import { expect, test } from 'vitest';
import { toHex } from '../../src/core/felt.js';
import { ACCOUNTS, CLASS_HASHES, CONTRACTS } from '../../src/demo/cast.js';
import { createDemoChain } from '../../src/demo/demo.js';
import { contractAt } from '../../src/demo/state.js';
import { hasher } from '../support/world.js';

const { chain } = createDemoChain(hasher);
const sn = (name) => keccak(Buffer.from(name));

test.each([
  ['account', 'Account_public_key'],
  ['gold', 'ERC20_decimals'],
  ['silver', 'ERC20_total_supply'],
  ['dollar', 'total_supply'],
  ['points', 'issued'],
  ['badges', 'ERC721_name'],
  ['registry', 'members'],
])('the demo declares the %s class under the hashes that starknet.js computes', (name, variable) => {
  const address = CONTRACTS[name] ?? ACCOUNTS.treasury;
  const { classHash } = contractAt(chain.head.state, address);
  const { rpcClass, casm } = chain.classDefinition(classHash);
  expect(classHash).toBe(CLASS_HASHES[name]);
  expect(chain.block(0).stateUpdate.state_diff.declared_classes).toContainEqual({
    class_hash: starknetHash.computeSierraContractClassHash({ ...rpcClass, abi: JSON.parse(rpcClass.abi) }),
    compiled_class_hash: starknetHash.computeCompiledClassHashBlake(casm),
  });
  expect(rpcClass.sierra_program).toContain(toHex(sn(variable)));
  expect(chain.storageAt(address, sn(variable))).not.toBe(0n);
});
