import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { buildSite, serveSite } from './server.js';
import { gatewayUrl } from './src/input.js';
import { isNetwork, NETWORKS } from './src/networks.js';

const USAGE = 'Usage: npm run explorer -- [--gateway URL] [--network NAME] [--port N]';

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: { gateway: { type: 'string' }, network: { type: 'string' }, port: { type: 'string', default: '5173' } },
  });
  const { gateway, port } = values;
  const network = values.network?.toLowerCase() ?? (gateway === undefined ? 'demo' : 'mainnet');
  if (!isNetwork(network)) throw new Error(`--network must be one of: ${Object.keys(NETWORKS).join(', ')}.`);
  if (gateway !== undefined) gatewayUrl(gateway);
  else if (network !== 'demo') throw new Error(`--network ${network} needs --gateway.`);

  const site = await buildSite({ gateway, network });
  const demo = gateway ? undefined : await (await import('../../src/gateway.js')).createGateway({ logLevel: 'error' });
  const server = createServer(serveSite(site, demo?.requestListener)).listen(Number(port), '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  console.log(`The explorer is at ${url}`);
  if (demo) console.log(`GraphiQL, on the same demo chain, is at ${url}graphql`);
}

await main().catch((error: Error) => {
  console.error(`${error.message}\n${USAGE}`);
  process.exit(1);
});
