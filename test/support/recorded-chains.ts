// Chains that hold recorded data. Each call gives a copy, which a test may go on to mine.
import { Chain } from '../../src/demo/chain.js';
import { without } from '../../src/demo/shapes.js';
import { changesOf } from '../demo/support.js';
import { startNode } from './node.js';
import { vector, zippedVector } from './vectors.js';
import { hasher } from './world.js';

const textOf = (felt: string) => Buffer.from(felt.slice(2), 'hex').toString();

/** Loads each name once. */
function loader<Loaded extends { chain: Chain }>(load: (name: string) => Loaded) {
  const loaded = new Map<string, Loaded>();
  return (name = '') => {
    if (!loaded.has(name)) loaded.set(name, load(name));
    return { ...loaded.get(name), chain: loaded.get(name).chain.fork() };
  };
}

const bodyOf = ({ transactions }) =>
  transactions.map(({ transaction, receipt }) => ({ transaction, receipt: without(receipt, /^finality_status$/) }));

/**
 * The chain of rpc/pathfinder-0.22.3.json, with its pre-confirmed block. Roots, commitments and every hash are
 * computed here. In `exchanges`, the references to classes are replaced by the classes.
 */
export const pathfinderChain = loader(() => {
  const { chain: recorded, exchanges } = vector('rpc/pathfinder-0.22.3');
  const classIn = (file: string) => vector(file.replace(/\.json$/, ''));
  const chain = new Chain(hasher, { chainId: recorded.chainId });
  for (const { file, classHash } of recorded.classes) {
    const found = classIn(file);
    chain.addClass(BigInt(classHash), found.class, found.casm ?? undefined);
  }
  const toChanges = ({ block, stateUpdate }) => ({
    ...changesOf(stateUpdate.state_diff),
    version: block.starknet_version,
    header: without(block, /_hash$|_root$|_commitment$|_count$|_length$|^status$|^transactions$/),
    transactions: bodyOf(block).map((each) => ({ ...each, receipt: without(each.receipt, /^transaction_hash$/) })),
  });
  for (const block of recorded.blocks) chain.mine(toChanges(block));
  chain.submit(toChanges(recorded.preConfirmed));
  chain.l1Accepted = recorded.l1Accepted;
  for (const { response } of exchanges) {
    if (response?.result?.$class) response.result = classIn(response.result.$class).class;
    else if (response?.result?.$casm) response.result = classIn(response.result.$casm).casm;
  }
  return { chain, recorded, exchanges };
});

/** A node as that recording was made: Pathfinder on that chain, with its proof window. */
export async function startPathfinder(overrides = {}) {
  const { chain, recorded, exchanges } = pathfinderChain();
  const node = await startNode(chain, 'pathfinder', { proofWindow: recorded.proofWindow, ...overrides });
  return { node, chain, recorded, exchanges };
}

/** One world of calls/, such as 'fee-tokens', as a chain of one block. Its Sierra classes have no CASM. */
export const callsChain = loader((name) => {
  const { block, classes, contracts, calls } = vector(`calls/${name}`);
  const chain = new Chain(hasher, {
    chainId: textOf(block.chainId),
    firstNumber: block.number,
    version: block.starknetVersion,
  });
  const [declare, declareCairo0] = [[], []];
  for (const { hash, file } of classes) {
    const definition = zippedVector(`calls/${file}`);
    chain.addClass(BigInt(hash), definition);
    if (definition.sierra_program) declare.push([BigInt(hash), 1n]);
    else declareCairo0.push(BigInt(hash));
  }
  const given = (field: string) =>
    contracts.map((each) => [BigInt(each.address), BigInt(each[field])]).filter(([, value]) => value !== 0n);
  chain.mine({
    timestamp: block.timestamp,
    header: { sequencer_address: block.sequencer },
    declare,
    declareCairo0,
    deploy: given('classHash'),
    nonces: given('nonce'),
    storage: contracts.flatMap(({ address, storage }) =>
      Object.entries(storage).map((slot) => [address, ...slot].map(BigInt)),
    ),
  });
  return { chain, block, contracts, calls };
});

/**
 * A real block of blocks/, such as '0.14.1-sepolia-3100000', as the head of a chain. Its state is not known, so no
 * proof holds at it. Blocks mined on top do have proofs, and after ten of them contract 0x1 holds its hash.
 */
export const blockChain = loader((name) => {
  const { chainId, block, expected } = vector(`blocks/${name}`);
  const chain = new Chain(hasher, { chainId: textOf(chainId), firstNumber: block.block_number });
  chain.mine({ header: without(block, /^status$|^transactions$/), transactions: bodyOf(block) });
  if (block.status === 'ACCEPTED_ON_L1') chain.l1Accepted = block.block_number;
  return { chain, block, expected };
});

/** Likewise a real header of headers/, with its state update if it has one, and no transactions. */
export const headerChain = loader((name) => {
  const { header, stateUpdate, expected } = vector(`headers/${name}`);
  const chain = new Chain(hasher, { firstNumber: header.block_number });
  const block = chain.mine({ header });
  if (stateUpdate) Object.assign(block, { stateUpdate });
  return { chain, header, stateUpdate, expected };
});
