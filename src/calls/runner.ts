import { GatewayError } from '../core/errors.js';
import { type Felt, type FeltInput, toHex } from '../core/felt.js';
import type { JsonObject } from '../core/wire.js';
import type { BlockView } from '../state/view.js';
import type { ProvenClassDefinition } from '../verify/class/index.js';
import type { Call } from '../vm/index.js';
import { CallMemory, functionId, rememberingHasher } from './memory.js';
import type { CallByArgs, CallParts, CallRequest, CallResult, ProvenCall } from './parts.js';
import { Programs } from './programs.js';
import { parseCall, parseCalldata, requestOf } from './request.js';
import { Rounds, type Shared } from './rounds.js';

const loadCodec = () => import('../cairo/abi/index.js');

/** The calls of one client. */
export class Runner {
  readonly #shared: Shared;
  readonly #rounds = new WeakMap<BlockView, Rounds>();
  #chain: { readonly id: Felt | undefined } | undefined;

  constructor(private readonly parts: CallParts) {
    this.#shared = {
      ...parts,
      hasher: rememberingHasher(parts.hasher),
      memory: new CallMemory(),
      programs: new Programs(parts.classes),
      chainId: (view) => (this.#chain ? this.#chain.id : this.#findChainId(view)),
    };
  }

  async call(
    view: BlockView,
    address: FeltInput,
    entryPoint: FeltInput,
    calldata: readonly FeltInput[],
  ): Promise<Felt[]> {
    return resultOf(await this.prove(view, requestOf(address, entryPoint, calldata)));
  }

  /** `give` is how a result leaves the client. */
  async run(
    view: BlockView,
    request: CallRequest,
    give: <T>(read: () => Promise<T>) => Promise<T>,
  ): Promise<CallResult> {
    const proven = await this.prove(view, request);
    let decoded: Promise<unknown> | undefined;
    return {
      result: resultOf(proven),
      reads: proven.reads.slots.map((slot) => ({ ...slot })),
      assumesDeclared: proven.assumesDeclared,
      decoded: () => {
        decoded ??= give(() => this.#decode(view, proven));
        return decoded;
      },
    };
  }

  /** `chainId` gives the bundle's label. */
  async bundle(
    view: BlockView,
    requests: readonly CallRequest[],
    knownClasses: readonly FeltInput[],
    chainId: () => Promise<Felt>,
  ): Promise<JsonObject> {
    const { writeCallBundle } = await view.hold(import('./bundle.js'));
    const prove = (request: CallRequest): Promise<ProvenCall> => this.prove(view, request);
    const definition = (hash: Felt): Promise<ProvenClassDefinition> => this.#definition(view, hash);
    return writeCallBundle(view, { prove, definition, chainId }, requests, knownClasses);
  }

  /** Rejects only where the call's end is not known. A revert is an end. */
  prove(view: BlockView, request: CallRequest): Promise<ProvenCall> {
    const call = parseCall(request);
    return 'args' in call ? this.#proveByArgs(view, call) : this.#prove(view, call);
  }

  #prove(view: BlockView, call: Call): Promise<ProvenCall> {
    const rounds = this.#rounds.get(view) ?? new Rounds(this.#shared, view);
    this.#rounds.set(view, rounds);
    return rounds.prove(call);
  }

  async #proveByArgs(view: BlockView, { address, selector, args }: CallByArgs): Promise<ProvenCall> {
    const { abiClasses } = this.#shared.memory;
    const id = functionId({ address, selector });
    const encode = async (classHash: Felt): Promise<Call> => {
      const [{ abiOf }, definition] = await Promise.all([loadCodec(), this.#definition(view, classHash)]);
      return { address, selector, calldata: parseCalldata(abiOf(definition).encodeArgs(selector, args)) };
    };
    // The class is most likely the same as last time, so the call starts in the round that finds out.
    const likely = abiClasses.get(id);
    const early = likely === undefined ? undefined : encode(likely);
    if (early) {
      view
        .hold(early)
        .then((call) => this.#prove(view, call))
        .catch(() => {});
    }
    const classHash = await this.#classOfFunction(view, address, selector, early);
    abiClasses.set(id, classHash);
    return this.#prove(view, await (early && classHash === likely ? early : encode(classHash)));
  }

  async #decode(view: BlockView, proven: ProvenCall): Promise<unknown> {
    const { call, receivers } = proven;
    const [{ abiOf }, definition] = await Promise.all([loadCodec(), this.#firstWith(view, receivers, call.selector)]);
    return abiOf(definition).decodeResult(call.selector, resultOf(proven));
  }

  /** A contract that lacks the function may be a proxy. A call with any calldata shows where that one sends it. */
  async #classOfFunction(view: BlockView, address: Felt, selector: Felt, early?: Promise<Call>): Promise<Felt> {
    const classHash = (await view.deployment(address)).state?.classHash ?? 0n;
    if (classHash === 0n) throw new GatewayError('CONTRACT_NOT_FOUND', `There is no contract at ${toHex(address)}.`);
    if (has(await this.#definition(view, classHash), selector)) return classHash;

    const probe = (await early?.catch(() => undefined)) ?? { address, selector, calldata: [] };
    const { end, receivers } = await this.#prove(view, probe);
    const definition = await this.#firstWith(view, receivers, selector);
    if (end.status === 'failed' && !has(definition, selector)) throw end.error;
    return definition.classHash;
  }

  /** Of the classes that a call was passed to, the first that has the function, or else the contract's own. */
  async #firstWith(view: BlockView, classes: readonly Felt[], selector: Felt): Promise<ProvenClassDefinition> {
    for (const classHash of classes) {
      const definition = await this.#definition(view, classHash);
      if (has(definition, selector)) return definition;
    }
    return this.#definition(view, classes[0] as Felt);
  }

  #definition({ operation }: BlockView, hash: Felt): Promise<ProvenClassDefinition> {
    return operation.once(`class ${hash}`, () => this.parts.classes.definition(hash, operation.deadline.signal));
  }

  async #findChainId({ operation }: BlockView): Promise<Felt | undefined> {
    this.#chain = { id: await this.parts.chainId(operation.deadline.signal) };
    return this.#chain.id;
  }
}

function resultOf({ end }: ProvenCall): Felt[] {
  if (end.status === 'failed') throw end.error;
  return [...end.result];
}

function has({ entryPoints }: ProvenClassDefinition, selector: Felt): boolean {
  return entryPoints.some((entry) => entry.kind === 'EXTERNAL' && entry.selector === selector);
}
