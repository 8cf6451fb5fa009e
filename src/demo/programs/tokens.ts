// An ERC-20 and an ERC-721. Amounts that they move stay below 2^128.
import { shortString } from '../../core/felt.js';
import type { Code, Operand } from './code.js';
import { ADDRESS, BOOL, type Contract, type ContractFunction, type FELT, TEXT, U8, U256 } from './contract.js';
import type { Variable } from './writer.js';

const WORD_BYTES = 31n;
const WORDS_PER_CHUNK = 256n;
const BADGE_URI = 'https://badges.example/';

const TRANSFER = { name: 'Transfer', keys: { from: ADDRESS, to: ADDRESS }, data: { value: U256 } };
const APPROVAL = { name: 'Approval', keys: { owner: ADDRESS, spender: ADDRESS }, data: { value: U256 } };
const BADGE_TRANSFER = { name: 'Transfer', keys: { from: ADDRESS, to: ADDRESS, token_id: U256 }, data: {} };

/** The names of a token's variables. */
export interface TokenLayout {
  readonly name: string;
  readonly symbol: string;
  /** A number is written into the code. */
  readonly decimals: string | bigint;
  readonly supply: string;
  readonly balances: string;
  readonly allowances: string;
}

export function erc20(layout: TokenLayout, textType: typeof FELT | typeof TEXT): Contract {
  const { decimals, balances, allowances } = layout;
  return {
    name: text(layout.name, textType),
    symbol: text(layout.symbol, textType),
    decimals: {
      output: U8,
      run: (code) => code.give(typeof decimals === 'bigint' ? decimals : code.read(code.slot(decimals))),
    },
    total_supply: amount(layout.supply, {}),
    balance_of: amount(balances, { account: ADDRESS }),
    allowance: amount(allowances, { owner: ADDRESS, spender: ADDRESS }),
    transfer: {
      inputs: { recipient: ADDRESS, amount: U256 },
      output: BOOL,
      writes: true,
      emits: TRANSFER,
      run: (code, recipient, low, high) =>
        withCaller(code, 'ERC20: transfer from 0', (caller) => {
          const reason = 'ERC20: insufficient balance';
          code.u128(code.subtract(0n, high), reason);
          addTo(code, code.slot(balances, caller), code.subtract(0n, low), reason);
          addTo(code, code.slot(balances, recipient), low, 'ERC20: balance overflow');
          code.emit(TRANSFER.name, [caller, recipient], [low, high]);
          code.give(1n);
        }),
    },
    approve: {
      inputs: { spender: ADDRESS, amount: U256 },
      output: BOOL,
      writes: true,
      emits: APPROVAL,
      run: (code, spender, low, high) =>
        withCaller(code, 'ERC20: approve from 0', (caller) => {
          const slot = code.slot(allowances, caller, spender);
          code.write(slot, low);
          code.write(slot, high, 1n);
          code.emit(APPROVAL.name, [caller, spender], [low, high]);
          code.give(1n);
        }),
    },
  };
}

export function erc721(): Contract {
  return {
    name: text('ERC721_name', TEXT),
    symbol: text('ERC721_symbol', TEXT),
    owner_of: {
      inputs: { token_id: U256 },
      output: ADDRESS,
      run: (code, low, high) => withOwner(code, low, high, (owner) => code.give(owner)),
    },
    balance_of: amount('ERC721_balances', { account: ADDRESS }),
    token_uri: {
      inputs: { token_id: U256 },
      output: TEXT,
      run: (code, low, high) =>
        withOwner(code, low, high, () => {
          // The id in two digits, after a prefix that leaves them room in one word.
          const [tens, ones] = code.divide(code.divide(low, 100n)[1], 10n);
          const word = code.add(code.add(code.multiply(tens, 256n), ones), shortString(`${BADGE_URI}00`));
          code.give(0n, word, BigInt(BADGE_URI.length + 2));
        }),
    },
    transfer_from: {
      inputs: { from: ADDRESS, to: ADDRESS, token_id: U256 },
      writes: true,
      emits: BADGE_TRANSFER,
      run: (code, from, to, low, high) =>
        withOwner(code, low, high, (owner) => {
          const move = () => {
            code.write(code.slot('ERC721_owners', low, high), to);
            addTo(code, code.slot('ERC721_balances', from), code.subtract(0n, 1n), 'ERC721: balance underflow');
            addTo(code, code.slot('ERC721_balances', to), 1n, 'ERC721: balance overflow');
            code.emit(BADGE_TRANSFER.name, [from, to, low, high], []);
            code.give();
          };
          const refuse = () => code.panic('ERC721: unauthorized caller');
          const checkCaller = () => code.ifZero(code.subtract(code.info().caller, owner), move, refuse);
          code.ifZero(code.subtract(from, owner), checkCaller, () => code.panic('ERC721: invalid sender'));
        }),
    },
  };
}

/** A getter of a u256, whose inputs are the keys of a map. */
function amount(variable: string, inputs: Record<string, string>): ContractFunction {
  return { inputs, output: U256, run: (code, ...keys) => code.give(...code.readU256(code.slot(variable, ...keys))) };
}

function text(variable: string, output: string): ContractFunction {
  const run = (code: Code) => {
    const slot = code.slot(variable);
    if (output === TEXT) giveByteArray(code, slot);
    else code.give(code.read(slot));
  };
  return { output, run };
}

/** The count of full words, those words, the last word, and its length. */
function giveByteArray(code: Code, slot: Variable): void {
  const [count, lastLength] = code.divide(code.read(slot), WORD_BYTES);
  const state = [slot, count, lastLength, code.felt(0n), code.array([count])] as const;
  code.loop(state, ([slot, count, lastLength, index, felts], again) => {
    const word = () => {
      const [chunk, offset] = code.divide(index, WORDS_PER_CHUNK);
      return code.read(code.chunk(slot, chunk), offset);
    };
    const end = (last: Operand) => code.returnSpan(code.span(code.array([last, lastLength], felts)));
    code.ifZero(
      code.subtract(count, index),
      () =>
        code.ifZero(
          lastLength,
          () => end(0n),
          () => end(word()),
        ),
      () => again(slot, count, lastLength, code.add(index, 1n), code.array([word()], felts)),
    );
  });
}

function addTo(code: Code, slot: Variable, amount: Operand, reason: string): void {
  const sum = code.add(code.read(slot), amount);
  code.u128(sum, reason);
  code.write(slot, sum);
}

function withCaller(code: Code, ifNone: string, then: (caller: Variable) => void): void {
  const { caller } = code.info();
  code.ifZero(
    caller,
    () => code.panic(ifNone),
    () => then(caller),
  );
}

function withOwner(code: Code, low: Variable, high: Variable, then: (owner: Variable) => void): void {
  const owner = code.read(code.slot('ERC721_owners', low, high));
  code.ifZero(
    owner,
    () => code.panic('ERC721: invalid token ID'),
    () => then(owner),
  );
}
