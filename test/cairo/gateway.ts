import { startNode } from '../support/node.js';
import { CLASS, smallChain } from '../support/world.js';
import { memoryGateway } from '../upstream/support.js';

export const writes = (address, slots) => slots.map(([key, value]) => [address, key, value]);

/** A gateway on a chain with these `[address, slots]`. They all share one class, as proxies do. */
export async function gatewayWith(contracts, profile = 'juno-new', options = {}) {
  const chain = smallChain();
  chain.mine({
    deploy: contracts.map(([address]) => [address, CLASS]),
    storage: contracts.flatMap(([address, slots]) => writes(address, slots)),
  });
  const node = await startNode(chain, profile);
  return { chain, node, gateway: await memoryGateway({ rpc: node.url, timeout: 50_000, ...options }) };
}

export const faultsOf = ({ errors = [] }) =>
  errors.map(({ path, extensions }) => `${path.join('.')} ${extensions.code}`);
