import { requestOf } from '../calls/request.js';
import type { CallRequest, CallResult, State } from '../client/index.js';
import { GatewayError, messageOf, publicCode } from '../core/errors.js';
import { parseKey, toHex } from '../core/felt.js';
import { printable, printableJson } from '../server/text.js';
import { unreadable } from './input.js';
import { print, saving } from './output.js';
import { blockInWords, blockRefOf, type Given, withEngine } from './session.js';

interface CallOptions {
  readonly block: string | undefined;
  readonly bundle: string | undefined;
  readonly raw: boolean | undefined;
}

export async function call(
  [addressText, entryPoint, words]: readonly [string, string, readonly string[]],
  { block, bundle: file, raw }: CallOptions,
  given: Given,
): Promise<void> {
  const address = parseKey(addressText, 'address');
  const named = requestOf(address, entryPoint, []);
  const request = raw ? { ...named, calldata: words } : { ...named, calldata: undefined, args: words.map(argumentOf) };
  const at = blockRefOf(block);
  await withEngine(given, address, async ({ client }, progress) => {
    const read = async (state: State) => {
      const usable = await encodable(state, request);
      // A revert has a proof too.
      const bundle = file === undefined ? undefined : await state.callBundle([usable]);
      const shown = await state.runCall(usable).then(
        (result) => describe(result, raw),
        (error: unknown) => (bundle ? { error } : Promise.reject(error)),
      );
      return { bundle, shown, block: await state.block() };
    };
    const { bundle, shown, block } = await client.read(read, { at });
    if (file !== undefined) await saving(file, (write) => write(`${JSON.stringify(bundle)}\n`));
    if ('error' in shown) throw shown.error;
    await print(`${printableJson(shown.value)}\n`);
    progress.say(`${shown.notes}Proven at ${blockInWords(block)}.`);
  });
}

/** A list or an object is JSON, and so is a text in double quotes. Any other word is taken as it stands. */
function argumentOf(word: string, index: number): unknown {
  if (!/^\s*[[{"]/.test(word)) return word;
  try {
    return JSON.parse(word);
  } catch (error) {
    const cause = `it starts like JSON, but ${printable(messageOf(error))}`;
    throw unreadable(`Invalid args[${index}]: ${cause}. Put hex numbers and text in double quotes.`);
  }
}

/** A call with no arguments needs no ABI. */
async function encodable(state: State, request: CallRequest): Promise<CallRequest> {
  const failure = await state.runCall(request).catch((error: unknown) => error);
  if (!(failure instanceof GatewayError && failure.code === 'UNKNOWN_LAYOUT')) return request;
  if (Array.isArray(request.args) && request.args.length === 0) return { ...request, args: undefined };
  throw new GatewayError(failure.code, `${failure.message} With --raw, the arguments are calldata.`);
}

async function describe(call: CallResult, raw: boolean | undefined): Promise<{ value: unknown; notes: string }> {
  const notes = call.assumesDeclared ? 'It ran a Cairo 0 class by its hash, whose declaration cannot be proven.\n' : '';
  const felts = call.result.map(toHex);
  try {
    return { value: raw ? felts : await call.decoded(), notes };
  } catch (error) {
    if (publicCode(error) !== 'UNKNOWN_LAYOUT') throw error;
    return { value: felts, notes: `${notes}${printable(messageOf(error))} These are its felts.\n` };
  }
}
