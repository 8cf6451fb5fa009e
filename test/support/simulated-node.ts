// The demo's node with the habits of a real one. It needs no test runner, so the benchmarks use it too.
import type { Block, Chain } from '../../src/demo/chain.js';
import { DemoNode } from '../../src/demo/node.js';
import { type Random, seededRandom } from '../../src/demo/random.js';
import { ERRORS, type Reply, readParams, refuse, replyOf } from '../../src/demo/rpc.js';
import { View } from '../../src/demo/view.js';
import { answerCall, listReads, type RunCall } from './node-calls.js';
import { rewriteCasm, rewriteClass } from './node-classes.js';
import { answerProof } from './node-proofs.js';
import { PROFILES, type Profile, type ProfileName } from './profiles.js';

export type { Profile, ProfileName } from './profiles.js';

export class SimulatedNode extends DemoNode {
  /** This node's own copy, which may be changed between calls. */
  readonly profile: Profile;
  /** Without it the node has no starknet_call, and lists no reads. */
  run: RunCall | undefined;
  readonly #random: Random;

  constructor(chain: Chain, profile: ProfileName, overrides: Partial<Profile> = {}) {
    super(chain);
    if (!Object.hasOwn(PROFILES, profile)) throw new RangeError(`There is no node profile "${profile}".`);
    const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
    this.profile = { ...PROFILES[profile], ...Object.fromEntries(given) };
    this.#random = seededRandom(this.profile.seed);
  }

  override get specVersion() {
    return this.profile.specVersion;
  }

  /** The newest block that this node has seen. */
  get head(): Block | undefined {
    const { head } = this.chain;
    return head && this.chain.block(head.number - this.profile.lag);
  }

  override answer(method: string, params?: unknown, version = this.specVersion): Reply {
    if (method === 'starknet_call' && this.run) {
      return replyOf(() => answerCall(this.run, this.view(version), readParams(params, ['request', 'block_id'])));
    }
    const reply = super.answer(method, params, version);
    const lacksBlock = 'error' in reply && reply.error.code === ERRORS.blockNotFound.code;
    const isNull = lacksBlock && this.profile.missingBlock === 'null' && /getBlockWith|getStateUpdate/.test(method);
    return isNull ? { result: null } : reply;
  }

  /** As one of the replicas has it. */
  override view(version: string) {
    const { replicaLags, lag, blockWindow } = this.profile;
    const replica = replicaLags.length > 1 ? this.#random(replicaLags.length) : 0;
    const number = (this.chain.head?.number ?? -1) - lag - replicaLags[replica];
    return new View(this.chain, version, this.chain.block(number), number - blockWindow);
  }

  protected override call(name: string, view: View, params) {
    const { profile } = this;
    if (name === 'getStorageProof') return answerProof(profile, this.#random, view, params);
    if (name === 'simulateTransactions' && this.run && params[2]?.includes?.('RETURN_INITIAL_READS')) {
      return listReads(profile, this.run, view, params);
    }
    const result = super.call(name, view, params);
    if (name.startsWith('getBlockWith')) return this.shown(result);
    if (name === 'getClass' || name === 'getClassAt') return rewriteClass(profile, result);
    if (name === 'getCompiledCasm') return rewriteCasm(profile, result);
    // A state update names its parent's root.
    if (name === 'getStateUpdate' && view.oldest > 0 && view.block(params[0]).number === view.oldest) {
      refuse(ERRORS.blockNotFound);
    }
    if (name === 'getStorageAt' && result === '0x0' && [1n, 2n].includes(BigInt(params[0]))) {
      if (profile.unwrittenSystemSlot !== 'zero') refuse(profile.unwrittenSystemSlot);
    }
    return result;
  }

  /** A header, or a block, as this node shows it. */
  shown(block) {
    if (!this.profile.shortDiffLength || !block.state_diff_length) return block;
    const migrated = this.chain.block(block.block_number).stateUpdate.state_diff.migrated_compiled_classes;
    return { ...block, state_diff_length: block.state_diff_length - migrated.length };
  }
}
