import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { startNode } from '../support/node.js';
import { scratchFolder, serve } from '../support/process.js';
import { smallChain, TOKEN } from '../support/world.js';

const { version, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/** Under `npm run` or a git hook, these would point the commands below back at the checkout. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_config_local_prefix|npm_package_|GIT_|NODE_ENV)/.test(name)),
);

async function run(cwd: string, command: string, ...args: string[]) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** Packing builds, and building deletes dist/, which other tests use. */
async function copyOfCheckout() {
  const folder = scratchFolder();
  const files = (await run('.', 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files.filter(existsSync)) cpSync(file, join(folder, file));
  return folder;
}

async function tarball() {
  const folder = await copyOfCheckout();
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  await run(folder, 'npm', 'pack');
  return join(folder, `proofgate-${version}.tgz`);
}

async function gitUrl() {
  const folder = await copyOfCheckout();
  const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgsign=false'].flatMap((one) => [
    '-c',
    one,
  ]);
  for (const args of [['init'], ['add', '.'], ['commit', '--no-verify', '-m', 'Copy']])
    await run(folder, 'git', ...settings, ...args);
  return `git+${pathToFileURL(folder)}`;
}

const PROGRAM = `
import { createGateway, type Gateway } from 'proofgate';
import { loadHasher } from 'proofgate/hash';
import { storageAddress, verifyBundle } from 'proofgate/verify';

const gateway: Gateway = await createGateway({ logLevel: 'silent' });
const key: bigint = await storageAddress('ERC20_decimals');
const query = \`{ block { hash bundle(storage: [{ address: "0x1001", keys: ["\${key}"] }]) } }\`;
const { data } = await (await gateway.fetch(\`/graphql?query=\${encodeURIComponent(query)}\`)).json();
await gateway.close();

const state = await verifyBundle(data.block.bundle, { blockHash: data.block.hash });
const hash: bigint = (await loadHasher()).pedersen(0n, 0n);
console.log(state.slot(0x1001n, key), hash.toString(16).slice(0, 12));

// Each of these compiles if a declaration has decayed to \`any\`, and then tsc fails on its comment.
export async function misuse() {
  // @ts-expect-error
  await createGateway({ network: 'goerli' });
  // @ts-expect-error
  (await loadHasher()).pedersen({}, 0n);
  // @ts-expect-error
  await verifyBundle({}, { blockHash: true });
}
`;
const TSCONFIG = {
  compilerOptions: { strict: true, module: 'NodeNext', target: 'ES2023', types: ['node'], skipLibCheck: false },
};

test.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s, the command serves the demo and the entry points import with their types', async (_, source) => {
  const app = scratchFolder();
  writeFileSync(join(app, 'package.json'), '{ "private": true, "type": "module" }');
  const nodeTypes = `@types/node@${devDependencies['@types/node']}`;
  await run(
    app,
    'npm',
    'install',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
    await source(),
    nodeTypes,
  );
  expect(
    readdirSync(join(app, 'node_modules/proofgate')).filter((name) => !/^(README.md|node_modules)$/.test(name)),
  ).toEqual(['LICENSE', 'dist', 'docs', 'package.json', 'schema.graphql']);
  for (const unwanted of ['react', 'vite', 'tsx', 'typescript'])
    expect(readdirSync(join(app, 'node_modules'))).not.toContain(unwanted);

  const command = join(app, 'node_modules/.bin/proofgate');
  expect(await run(app, command, '--version')).toBe(`${version}\n`);
  const gateway = await serve([command], ['--follow', '0x1001']);
  expect(await gateway.data('{ upstream { demo } contract(address: "0x1001") { erc20 { decimals } } }')).toEqual({
    upstream: { demo: true },
    contract: { erc20: { decimals: 18 } },
  });
  expect(await (await fetch(gateway.url, { headers: { accept: 'text/html' } })).text()).toContain('<title>proofgate');
  gateway.child.kill('SIGTERM');
  expect(await gateway.ended).toMatchObject({ code: 0, stderr: '' });

  writeFileSync(join(app, 'main.ts'), PROGRAM);
  writeFileSync(join(app, 'tsconfig.json'), JSON.stringify(TSCONFIG));
  await run(app, resolve('node_modules/.bin/tsc'));
  // Pedersen(0, 0) is the x of the curve's shift point.
  expect(await run(app, process.execPath, 'main.js')).toBe('18n 49ee3eba8c16\n');
});

test.each([
  ['16.16.0', 'serves'],
  ['17.2.0', 'says why it cannot start'],
])('in a project that has graphql %s, the gateway %s', async (graphql, outcome) => {
  const app = scratchFolder();
  writeFileSync(join(app, 'package.json'), '{ "private": true }');
  const quietly = ['--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'];
  await run(app, 'npm', 'install', ...quietly, await tarball(), `graphql@${graphql}`);
  const started = serve([join(app, 'node_modules/.bin/proofgate')], []);
  if (outcome !== 'serves') await expect(started).rejects.toThrow('Two versions of the graphql package');
  else expect(await (await started).data('{ upstream { demo } }')).toEqual({ upstream: { demo: true } });
});

const CLIENT_PROGRAM = `
import { createClient, openBundle } from 'proofgate-client';
import { verifyBundle } from 'proofgate-client/verify';

const client = await createClient({ rpc: [URL_OF_NODE] });
const storage = [{ address: TOKEN, keys: [1] }];
const [value, { hash }, bundle] = await client.read((state) =>
  Promise.all([state.slot(TOKEN, 1), state.block(), state.bundle({ storage })]),
);
const offline: bigint = await (await openBundle(bundle, { blockHash: hash })).slot(TOKEN, 1);
console.log(value, offline, (await verifyBundle(bundle, { blockHash: hash })).slot(TOKEN, 1));

export async function misuse() {
  // @ts-expect-error
  await client.read((state) => state.slot({}, 1));
}
`;

test('proofgate-client installs in at most 10 MB, and a script that uses it has types and ends by itself', async () => {
  const [checkout, app] = [await copyOfCheckout(), scratchFolder()];
  symlinkSync(resolve('node_modules'), join(checkout, 'node_modules'));
  await run(checkout, 'npm', 'run', '--ignore-scripts', 'pack:client', '--', '--pack-destination', app);
  writeFileSync(join(app, 'package.json'), '{ "private": true, "type": "module" }');
  await run(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', `proofgate-client-${version}.tgz`);
  const files = readdirSync(join(app, 'node_modules'), { recursive: true, encoding: 'utf8' });
  expect(files.reduce((sum, file) => sum + statSync(join(app, 'node_modules', file)).size, 0)).toBeLessThan(10e6);

  const node = await startNode(smallChain());
  const program = CLIENT_PROGRAM.replace('URL_OF_NODE', `'${node.url}'`).replaceAll('TOKEN', `${TOKEN}n`);
  writeFileSync(join(app, 'main.ts'), program);
  const compilerOptions = { ...TSCONFIG.compilerOptions, types: [] };
  writeFileSync(join(app, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  await run(app, resolve('node_modules/.bin/tsc'));
  expect(await run(app, process.execPath, 'main.js')).toBe('10n 10n 10n\n');
});
