import type { Random } from '../../src/demo/random.js';
import type { Intercept } from '../../src/demo/server.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { pick, type World } from './world.js';

/** How many blocks behind the head a lagging reply is. */
export const LAG = 2;

/** Every `[parent, key]` under a JSON value. */
function placesIn(value): [object, string][] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])]);
}

/** Spoils a third of all calls, each in a way chosen at random. */
export function unreliable(world: World, random: Random, tally: { calls: number; spoiled: number }): Intercept {
  const altered = (change) => (_call, answer) => {
    const reply = structuredClone(answer());
    const place = pick(random, placesIn(reply.result));
    if (place) change(...place);
    return reply;
  };
  const raw =
    (status: number, body: string) =>
    (_call, _answer, { response }) =>
      void response.writeHead(status).end(body);
  const fromNode = (chain, overrides) => (call) =>
    new SimulatedNode(chain(), 'plain', overrides).answer(call.method, call.params);

  const faults = [
    altered((parent, key) => Object.assign(parent, { [key]: `0x${(1 + random(999)).toString(16)}` })),
    altered((parent, key) => Object.assign(parent, { [key]: pick(random, ['0x0', 0, null, [], {}, 'x', -1]) })),
    altered((parent, key) => (Array.isArray(parent) ? parent.splice(Number(key), 1) : delete parent[key])),
    fromNode(() => world.forged, {}),
    fromNode(() => world.forged, { specVersion: '0.9.0' }),
    fromNode(() => world.chain, { torn: true }),
    fromNode(() => world.chain, { lag: LAG }),
    () => ({ error: { code: pick(random, [-32603, 24, 42, 20, 10001]), message: 'No.' } }),
    raw(502, '<html>Bad gateway</html>'),
    raw(200, '{"jsonrpc":"2.0","result":{"block_'),
    raw(429, ''),
    (_call, _answer, { response }) => void response.destroy(),
  ];
  return async (call, answer, http) => {
    tally.calls += 1;
    // Nothing proves a chain id: a gateway that meets another refuses the node, which other tests show.
    if (call.method === 'starknet_chainId' || random(3) > 0) return answer();
    tally.spoiled += 1;
    return pick(random, faults)(call, answer, http);
  };
}
