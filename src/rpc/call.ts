import { type Felt, toHex } from '../core/felt.js';
import { CallReverted } from '../vm/failure.js';
import { ENTRYPOINT_FAILED, panicText } from '../vm/panic.js';
import { CODE, RpcError } from './errors.js';
import { type Read, stateAt } from './method.js';
import { readBlockId, readFelt, readFelts, readObject } from './params.js';

/** What a call is priced at before it has run. */
const KEYS_PER_CALL = 10;
const MAX_FELTS_LISTED = 32;

export const CALL: Read = {
  params: 'request block_id',
  keys: () => KEYS_PER_CALL,
  async read({ request, block_id }, context) {
    const given = readObject(request, 'request', ['contract_address', 'entry_point_selector', 'calldata']);
    const address = readFelt(given.contract_address, 'contract_address');
    const selector = readFelt(given.entry_point_selector, 'entry_point_selector');
    const calldata = readFelts(given.calldata, 'calldata');
    try {
      const ran = await stateAt(readBlockId(block_id), context).runCall({ address, selector, calldata });
      if (ran.assumesDeclared) context.partial();
      return ran.result.map(toHex);
    } catch (error) {
      if (!(error instanceof CallReverted)) throw error;
      const proof = error.assumesDeclared ? 'partial' : 'proven';
      if (error.reason === 'ENTRY_POINT_NOT_FOUND') throw new RpcError(CODE.entryPointNotFound, proof);
      throw new RpcError(CODE.contractError, proof, { revert_error: revertError(error) });
    }
  },
};

/** Each call on the way to the failure, with the next one inside it. */
function revertError({ trace, data, message }: CallReverted): unknown {
  return trace.reduceRight<unknown>(
    (error, { address, classHash, selector }) => ({
      contract_address: toHex(address),
      class_hash: toHex(classHash),
      selector: toHex(selector),
      error,
    }),
    data ? panicAsOnNodes(data) : message,
  );
}

/** Apps search this text for a felt or its letters, as in `0x466174616c ('Fatal')`. */
function panicAsOnNodes(data: readonly Felt[]): string {
  const felts = data.slice(0, data.findLastIndex((felt) => felt !== ENTRYPOINT_FAILED) + 1 || data.length);
  const whole = panicText(felts);
  if (felts.length > MAX_FELTS_LISTED) return whole;
  const texts = felts.map((felt) => panicText([felt]));
  // The two differ where several felts make one message.
  if (texts.join(', ') !== whole) return whole;
  const items = felts.map((felt, index) => {
    const text = texts[index] as string;
    return text.startsWith('"') ? `${toHex(felt)} ('${JSON.parse(text)}')` : text;
  });
  return items.length === 1 ? items.join() : `(${items.join(', ')})`;
}
