import { expect, test } from 'vitest';
import { withEnvironment } from '../../src/config/environment.js';
import { FLAG_NAMES, FLAGS, flagOf, variableOf } from '../../src/config/flags.js';
import { readSettings } from '../../src/config/settings.js';
import { P } from '../../src/core/felt.js';

// Nothing here is called: these settings are only read.
const [A, B] = ['http://127.0.0.1:1/a', 'http://127.0.0.1:2/b'];
const CORE = `0x${'c0'.repeat(20)}`;

test('the defaults are those of the public interface', () => {
  expect(readSettings({})).toMatchObject({
    rpc: [],
    port: 4000,
    host: '127.0.0.1',
    timeout: 10_000,
    maxHeadAge: 500,
    keepWarm: 30,
    cacheMb: 256,
    maxBlockAge: undefined,
    retain: undefined,
    maxKeys: 10_000,
  });
});

test.each<[object, object]>([
  [{ feeder: A, sequencerKey: 1 }, { maxBlockAge: 600 }],
  [{ feeder: A, sequencerKey: 1, maxBlockAge: 0 }, { maxBlockAge: undefined }],
  [
    { rpc: A, network: 'sepolia', feeder: A, l1Rpc: B },
    { sequencerKey: expect.any(BigInt), l1Core: expect.any(String) },
  ],
  [{ rpc: A, network: 'sepolia', feeder: A, sequencerKey: '7' }, { sequencerKey: 7n }],
  [{ rpc: `${A} ${B}` }, { rpc: [A, B] }],
  [{ rpc: [`${A},\r\n${B}\n`] }, { rpc: [A, B] }],
  [{ rpc: `${A};${B}` }, { rpc: [A, B] }],
  [{ rpc: `${A}?keys=1,2` }, { rpc: [`${A}?keys=1,2`] }],
  [{ rpc: A, chainId: 'SN_MAIN', network: 'mainnet' }, { chainId: 0x534e5f4d41494en }],
  [{ rpc: A, chainId: '0x7' }, { chainId: 7n }],
  [{ store: 'C:\\my data\\a=b' }, { store: 'C:\\my data\\a=b' }],
  [{ rpc: A, network: 'sepolia', feeder: ['official', B] }, { feeder: [expect.stringContaining('alpha-sepolia'), B] }],
  [{ host: '0.0.0.0' }, { rateLimit: 100 }],
  [{ host: '::1' }, { rateLimit: 0 }],
  [
    { cacheMb: '0.05', maxBlockAge: 1.5 },
    { cacheMb: 0.05, maxBlockAge: 1.5 },
  ],
  [
    { rpc: [A, A, B], follow: ['0x0A', 11n] },
    { rpc: [A, B], follow: [10n, 11n] },
  ],
])('%o gives %o', (input, expected) => {
  expect(readSettings({ ...input })).toMatchObject(expected);
});

test.each<[object, string]>([
  [{ prot: 1 }, 'There is no setting "prot"'],
  [{ port: 65_536 }, '--port must be a whole number from 0 to 65535'],
  [{ timeout: '10s' }, '--timeout must be a whole number'],
  [{ timeout: 2 ** 31 }, '--timeout must be a whole number'],
  [{ cacheMb: Number.NaN }, '--cache-mb must be a number'],
  [{ rpc: 'wss://127.0.0.1' }, '--rpc must be an http:// or https:// URL'],
  [{ rpc: A, rpcHeader: 'no colon' }, "must look like 'Name: value'"],
  [{ rpc: A, rpcHeader: 'A: b\r\nC: d' }, "must look like 'Name: value'"],
  [{ rpc: A, rpcHeader: 'Content-Length: 1' }, 'cannot set Content-Length'],
  [{ rpc: A, rpcHeader: '127.0.0.1:2=A: b' }, 'matches the host of no --rpc URL'],
  [{ rpc: A, network: 'mainnet', l1Rpc: `${A}\n${B}` }, '--l1-rpc takes one URL'],
  [{ store: 'host=db password=x' }, "looks like a database's address"],
  [{ store: 'jdbc:postgresql://db/history' }, "looks like a database's address"],
  [{ store: 'me:secret@db/history' }, "looks like a database's address"],
  [{ corsOrigin: 'https://app-*.example.com' }, 'only in place of the subdomain'],
  [{ rpc: A, chainId: 'SN_MAIN', network: 'sepolia' }, '--chain-id is not that of --network sepolia'],
  [{ metricsPort: 4000 }, 'must differ from --port'],
  [{ checkpoint: P }, 'not below the field prime'],
  [{ follow: 2n ** 251n }, 'below 2^251'],
  [{ network: 'goerli' }, 'one of: mainnet, sepolia'],
  [{ network: 'mainnet' }, '--network needs --rpc'],
  [{ feeder: A }, '--feeder needs the key'],
  [{ sequencerKey: 1 }, 'does nothing without --feeder'],
  [{ l1Rpc: A }, '--l1-rpc needs the core contract'],
  [{ l1Core: CORE }, 'does nothing without --l1-rpc'],
  [{ rpc: [A, `${A}/`], quorum: 2 }, 'needs at least 2 different --rpc URLs'],
  [{ rpc: [A, `${A}/`, B], quorum: 2 }, 'would vote twice'],
])('%o is refused', (input, cause) => {
  expect(() => readSettings({ ...input })).toThrow(
    expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringContaining(cause) }),
  );
});

test.each(FLAG_NAMES.filter((name) => !['host', 'store', 'allowList'].includes(name)))(
  'a bad value of %s names its flag or its variable',
  (name) => {
    const bad = FLAGS[name].separator ? ['é'] : 'é';
    expect(() => readSettings({ [name]: bad })).toThrow(flagOf(name));
    expect(() => withEnvironment({}, { [variableOf(name)]: 'é' })).toThrow(variableOf(name));
  },
);

test('a flag wins over its variable, an empty variable is unset, and lists take commas', () => {
  const environment = {
    PROOFGATE_PORT: 'tcp://127.0.0.1:4000',
    PROOFGATE_TIMEOUT: '',
    PROOFGATE_RPC: `${A}, ${B},`,
    PROOFGATE_RPC_HEADER: 'Accept: a, b,127.0.0.1:2=X-Key: c',
  };
  expect(readSettings(withEnvironment({ port: '1' }, environment))).toMatchObject({
    port: 1,
    timeout: 10_000,
    rpc: [A, B],
    rpcHeader: [
      { host: undefined, name: 'accept', value: 'a, b' },
      { host: '127.0.0.1:2', name: 'x-key', value: 'c' },
    ],
  });
});

test('lists take spaces and new lines too', () => {
  const environment = { PROOFGATE_RPC: `${A}\n${B}`, PROOFGATE_FOLLOW: '1 2', PROOFGATE_RPC_HEADER: 'A: b\nC: d\n' };
  expect(readSettings(withEnvironment({}, environment))).toMatchObject({
    rpc: [A, B],
    follow: [1n, 2n],
    rpcHeader: [{ value: 'b' }, { value: 'd' }],
  });
});

test.each([
  [{ PROOFGATE_RPC: '' }, 'PROOFGATE_RPC is set but empty'],
  [{ PROOFGATE_API_KEY: ' , ' }, 'PROOFGATE_API_KEY is set but empty'],
  [{ PROOFGATE_ALLOW_LIST: ' ' }, 'PROOFGATE_ALLOW_LIST is set but empty'],
  [{ PROOFGATE_RPC_URL: A }, 'Did you mean PROOFGATE_RPC?'],
  [{ proofgate_node_url: A }, 'Did you mean PROOFGATE_RPC?'],
  [{ PROOFGATE_API_KEYS: 'a' }, 'Did you mean PROOFGATE_API_KEY?'],
  [{ PROOFGATE_ALLOWLIST: 'a' }, 'Did you mean PROOFGATE_ALLOW_LIST?'],
])('%o stops the start', (environment, cause) => {
  expect(() => withEnvironment({}, environment)).toThrow(cause);
});

test('other unknown variables get a warning, without their values', () => {
  const warnings = [];
  withEnvironment({ rpc: A }, { PROOFGATE_RPC_URL: B, PROOFGATE_COLOUR: 'red', HOME: '/' }, (line) =>
    warnings.push(line),
  );
  expect(warnings).toEqual([
    'PROOFGATE_RPC_URL is not a setting. Did you mean PROOFGATE_RPC? It is ignored.',
    'PROOFGATE_COLOUR is not a setting. It is ignored.',
  ]);
});
