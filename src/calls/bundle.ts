// Bundle format 2: format 1 over all that some calls read, with the calls and their classes. It states no results.
import { GatewayError, ProofError } from '../core/errors.js';
import { distinct, type Felt, type FeltInput, parseFelt, toHex } from '../core/felt.js';
import { isObject, type JsonObject, wireFelt, wireKey, wireList, wireObject } from '../core/wire.js';
import type { Hasher } from '../hash/hasher.js';
import { readBundle } from '../state/bundle.js';
import type { BlockView } from '../state/view.js';
import { type BundleRequest, CALL_BUNDLE_VERSION } from '../verify/bundle.js';
import { type ProvenClassDefinition, verifyClass } from '../verify/class/index.js';
import { DEFAULT_LIMITS, type VmRead } from '../vm/index.js';
import type { CallParts, CallRequest, GivenClasses, ProvenCall } from './parts.js';
import { MAX_BUNDLE_CALLS, parseBundleRequest } from './request.js';

/** As verified classes. Their JSON takes about three times that. */
const MAX_CLASS_BYTES = 16 * 2 ** 20;

export interface BundleSources {
  prove(request: CallRequest): Promise<ProvenCall>;
  definition(hash: Felt): Promise<ProvenClassDefinition>;
  /** Only a label. */
  chainId(): Promise<Felt>;
}

export async function writeCallBundle(
  view: BlockView,
  sources: BundleSources,
  requests: readonly CallRequest[],
  knownClasses: readonly FeltInput[],
): Promise<JsonObject> {
  const known = new Set(parseBundleRequest(requests, knownClasses).map(toHex));
  const proven = await Promise.all(requests.map(sources.prove));
  for (const { end } of proven) if (end.status === 'failed' && !isAnswer(end.error)) throw end.error;

  const classes: JsonObject = {};
  const needed = distinct(proven.flatMap(({ reads }) => reads.classes)).filter((hash) => !known.has(toHex(hash)));
  for (const hash of needed) Object.assign(classes, { [toHex(hash)]: await classJson(view, sources, hash) });
  return {
    ...(await readBundle(view, keysOf(proven), sources.chainId())),
    version: CALL_BUNDLE_VERSION,
    calls: proven.map(({ call }, index) => ({
      address: toHex(call.address),
      ...(requests[index]?.function == null
        ? { selector: toHex(call.selector) }
        : { function: requests[index].function }),
      calldata: call.calldata.map(toHex),
    })),
    classes,
  };
}

/** Whether a node would answer with this failure too. */
export function isAnswer(error: unknown): error is GatewayError {
  return error instanceof GatewayError && (error.code === 'CALL_REVERTED' || error.code === 'CONTRACT_NOT_FOUND');
}

function keysOf(proven: readonly ProvenCall[]): BundleRequest {
  const storage = new Map<string, { address: Felt; keys: Felt[] }>();
  for (const { address, key } of proven.flatMap(({ reads }) => reads.slots)) {
    const entry = storage.get(toHex(address)) ?? { address, keys: [] };
    storage.set(toHex(address), entry);
    entry.keys.push(key);
  }
  return {
    contracts: distinct(proven.flatMap(({ reads }) => reads.contracts)),
    storage: [...storage.values()].map(({ address, keys }) => ({ address, keys: distinct(keys) })),
    classes: distinct(proven.flatMap(({ reads }) => reads.declarations)),
  };
}

/** The bundles of one operation share each class's JSON, and one limit. */
function classJson({ operation }: BlockView, sources: BundleSources, hash: Felt): Promise<JsonObject> {
  return operation.once(`class JSON ${hash}`, async () => {
    const definition = await sources.definition(hash);
    const written = operation.once('class JSON', () => ({ bytes: 0 }));
    written.bytes += definition.byteSize;
    if (written.bytes <= MAX_CLASS_BYTES) return definition.toRpc(operation.deadline.signal);
    const limit = `${MAX_CLASS_BYTES / 2 ** 20} MB`;
    throw new GatewayError('LIMIT_EXCEEDED', `The bundle's classes take over ${limit}. Name some in \`knownClasses\`.`);
  });
}

export type BundleCall = { readonly address: Felt; readonly calldata: readonly Felt[] } & (
  | { readonly function: string; readonly selector?: undefined }
  | { readonly function?: undefined; readonly selector: Felt }
);

export function callsIn(bundle: JsonObject): BundleCall[] {
  const calls = wireList(bundle.calls, "The bundle's calls");
  if (calls.length > MAX_BUNDLE_CALLS)
    throw new ProofError('TOO_LARGE', `The bundle has over ${MAX_BUNDLE_CALLS} calls.`);
  return Array.from(calls, (raw) => {
    const call = wireObject(raw, 'A call of the bundle');
    return {
      address: wireKey(call.address, "A call's address"),
      ...(typeof call.function === 'string' && call.selector == null
        ? { function: call.function }
        : { selector: wireFelt(call.selector, "A call's selector") }),
      calldata: Array.from(wireList(call.calldata, "A call's calldata"), (felt) => wireFelt(felt, "A call's calldata")),
    };
  });
}

/** The hundreds of bundles of a snapshot are all given the same definitions. */
const verified = new WeakMap<object, ProvenClassDefinition>();

async function verifyOnce(hasher: Hasher, hash: Felt, raw: unknown): Promise<ProvenClassDefinition> {
  const known = isObject(raw) ? verified.get(raw) : undefined;
  if (known?.classHash === hash) return known;
  const definition = await verifyClass(hasher, hash, raw);
  if (isObject(raw)) verified.set(raw, definition);
  return definition;
}

/** What calls need of a bundle of either format. Each class is checked against its hash when a call first needs it. */
export function sourcesIn(
  hasher: Hasher,
  bundle: JsonObject,
  { contracts, storage, classes }: BundleRequest,
  given: GivenClasses,
): Pick<CallParts, 'classes' | 'listReads'> {
  const own = bundle.version === CALL_BUNDLE_VERSION ? wireObject(bundle.classes, "The bundle's classes") : {};
  if (Object.keys(own).length > DEFAULT_LIMITS.classes) {
    throw new ProofError('TOO_LARGE', `The bundle has over ${DEFAULT_LIMITS.classes} classes.`);
  }
  const byHash = new Map<string, unknown>();
  for (const [hash, raw] of Array.isArray(given) ? [] : given instanceof Map ? given : Object.entries(given)) {
    byHash.set(toHex(parseFelt(hash, 'class hash in `classes`')), raw);
  }
  const ownHashes = Object.entries(own).map(([name, raw]) => {
    const hash = wireKey(name, "A key of the bundle's classes");
    byHash.set(toHex(hash), raw);
    return hash;
  });
  const unnamed: readonly unknown[] = Array.isArray(given) ? given : [];

  async function find(hash: Felt): Promise<ProvenClassDefinition> {
    if (byHash.has(toHex(hash))) return verifyOnce(hasher, hash, byHash.get(toHex(hash)));
    for (const raw of unnamed.filter(isObject)) {
      const found = await verifyClass(hasher, hash, raw).catch((error: unknown) => {
        if (!(error instanceof ProofError || error instanceof GatewayError)) throw error;
      });
      if (found) return found;
    }
    const message = `The bundle does not cover the class ${toHex(hash)}. Give its definition in the \`classes\` option.`;
    throw new GatewayError('PROOF_UNAVAILABLE', message);
  }

  const found = new Map<string, Promise<ProvenClassDefinition>>();
  return {
    classes: {
      definition(hash) {
        const definition = found.get(toHex(hash)) ?? find(hash);
        found.set(toHex(hash), definition);
        return definition;
      },
    },
    listReads: async () => [
      ...contracts.map((address): VmRead => ({ type: 'contract', address })),
      ...storage.flatMap(({ address, keys }) => keys.map((key): VmRead => ({ type: 'slot', address, key }))),
      ...classes.map((classHash): VmRead => ({ type: 'declaration', classHash })),
      ...ownHashes.map((classHash): VmRead => ({ type: 'class', classHash })),
    ],
  };
}
