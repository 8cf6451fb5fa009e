import { expect, test } from 'vitest';
import { callRunner } from '../support/call-runner.js';
import { callsChain, pathfinderChain } from '../support/recorded-chains.js';
import { SimulatedNode } from '../support/simulated-node.js';
import { describeWithVectors, vectorNames } from '../support/vectors.js';

const outcome = ({ result, error }) => result ?? error.code;
const nodeOn = async (chain) => Object.assign(new SimulatedNode(chain, 'pathfinder'), { run: await callRunner(chain) });

describeWithVectors('a simulated node that runs calls', () => {
  test.each(vectorNames('calls'))('gives the recorded results and error codes of %s', async (world) => {
    const { chain, calls } = callsChain(world);
    const node = await nodeOn(chain);
    for (const { name, expected, ...request } of calls) {
      expect.soft(outcome(node.answer('starknet_call', [request, 'latest'])), name).toEqual(outcome(expected));
    }
  });

  test('answers the calls of the Pathfinder recording', async () => {
    const { chain, exchanges } = pathfinderChain();
    const node = await nodeOn(chain);
    const calls = exchanges.filter(({ request }) => request.method === 'starknet_call');
    expect(calls).toHaveLength(14);
    for (const { name, request, response } of calls) {
      expect.soft(outcome(node.answer(request.method, request.params)), name).toEqual(outcome(response));
    }
  });
});
