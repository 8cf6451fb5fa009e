// The methods that read classes.
import type { State } from '../client/index.js';
import { publicCode } from '../core/errors.js';
import { type Felt, P, toHex } from '../core/felt.js';
import type { JsonObject } from '../core/wire.js';
import { entryPointLists, entryPointsByType } from '../verify/class/entry-points.js';
import { CODE, RpcError } from './errors.js';
import { type Context, type Read, stateAt } from './method.js';
import { readBlockId, readFelt } from './params.js';
import { deployed } from './state.js';

export const CLASS_METHODS: Readonly<Record<string, Read>> = {
  getClass: {
    params: 'block_id class_hash',
    large: true,
    async read({ block_id, class_hash }, context) {
      const hash = readFelt(class_hash, 'class_hash');
      const state = stateAt(readBlockId(block_id), context);
      await assertDeclared(state, hash, context);
      return (await state.classDefinition(hash)).toRpc();
    },
  },

  getClassAt: {
    params: 'block_id contract_address',
    large: true,
    async read(params, context) {
      const { classHash } = await deployed(params, context);
      return (await stateAt(readBlockId(params.block_id), context).classDefinition(classHash)).toRpc();
    },
  },

  getCompiledCasm: {
    params: 'class_hash',
    large: true,
    async read({ class_hash }, { latest }) {
      const compiled = await latest.compiledClass(readFelt(class_hash, 'class_hash'));
      if (!compiled) throw new RpcError(CODE.classNotFound, 'proven');
      return casmOf(compiled.casm);
    },
  },
};

/** The classes trie settles it for a Sierra class. No trie lists those of Cairo 0, so there it is a node's word. */
async function assertDeclared(state: State, hash: Felt, context: Context): Promise<void> {
  const unavailable = (error: unknown): Error => {
    if (publicCode(error) !== 'PROOF_UNAVAILABLE') throw error;
    return error as Error;
  };
  const path = await state.classProof(hash).catch(unavailable);
  if (!(path instanceof Error) && path.leaf !== 0n) return;
  const definition = await state.classDefinition(hash).catch(unavailable);
  const isSierra = !(definition instanceof Error) && definition.kind === 'SIERRA';
  if (isSierra && !(path instanceof Error)) throw new RpcError(CODE.classNotFound, 'proven');

  context.partial();
  // A definition is asked for at "latest".
  if (!isSierra && !(definition instanceof Error) && state === context.latest) return;
  const params = { block_id: { block_hash: toHex((await state.block()).hash) }, class_hash: toHex(hash) };
  const found = await context.relay.ask('starknet_getClass', params, CODE.classNotFound, context.caller);
  if (found === null) throw new RpcError(CODE.classNotFound, 'partial');
  if (definition instanceof Error) throw definition;
  if (isSierra) throw path;
}

/** `casm` has matched its hash, which leaves out `hints` and `compiler_version`. */
function casmOf(casm: JsonObject): JsonObject {
  const bytecode = (casm.bytecode as string[]).map((felt) => toHex(BigInt(felt)));
  const entries = entryPointLists(casm, 'offset').flat();
  const segments = casm.bytecode_segment_lengths;
  return {
    prime: toHex(P),
    compiler_version: typeof casm.compiler_version === 'string' ? casm.compiler_version : '',
    entry_points_by_type: entryPointsByType(entries, ({ target, fields }) => ({
      offset: Number(target),
      builtins: fields.builtins,
    })),
    bytecode,
    hints: Array.isArray(casm.hints) ? casm.hints : [],
    ...(segments !== undefined && { bytecode_segment_lengths: segments }),
  };
}
