import { slotCalldata } from '../client/index.js';
import { parseKey, toHex } from '../core/felt.js';
import { print } from './output.js';
import { blockInWords, blockRefOf, type Given, withEngine } from './session.js';

export async function calldata(
  [addressText, keyText]: readonly [string, string],
  options: { readonly block?: string | undefined },
  given: Given,
): Promise<void> {
  const [address, key] = [parseKey(addressText, 'address'), parseKey(keyText)];
  const at = blockRefOf(options.block);
  await withEngine(given, address, async ({ client }, progress) => {
    const [felts, value, block] = await client.read(
      (state) => Promise.all([slotCalldata(state, address, key), state.slot(address, key), state.block()]),
      { at },
    );
    await print(`${felts.map(toHex).join(' ')}\n`);
    progress.say(`These ${felts.length} felts prove the value ${toHex(value)} at ${blockInWords(block)}.`);
  });
}
