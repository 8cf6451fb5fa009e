// A node's WebSocket: its usual methods, and a subscription to new heads with notices of reorgs.
import type { Server } from 'node:http';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Block } from '../../src/demo/chain.js';
import { readParams, refuse, replyOf } from '../../src/demo/rpc.js';
import { type Call, versionAt } from '../../src/demo/server.js';
import { headerShape } from '../../src/demo/shapes.js';
import type { SimulatedNode } from './simulated-node.js';

const MAX_BLOCKS_BACK = 1024;

/** Sockets are taken while the node's profile has `webSocket`, and get a 404 otherwise. */
export function acceptSockets(server: Server, node: SimulatedNode) {
  const accepting = new WebSocketServer({ noServer: true });
  const sockets = {
    calls: [] as Call[],
    /** Keeps the sockets open, but leaves out what they would be told meanwhile. */
    muted: false,
    count: () => accepting.clients.size,
    /** Cuts the open sockets. */
    drop() {
      for (const socket of accepting.clients) socket.terminate();
    },
  };
  server.on('upgrade', (request, stream, head) => {
    if (!node.profile.webSocket)
      return void stream.on('error', () => {}).end('HTTP/1.1 404 Not Found\r\n\r\n', () => stream.destroy());
    accepting.handleUpgrade(request, stream, head, (socket) => serve(socket, node, versionAt(node, request), sockets));
  });
  return sockets;
}

function serve(socket: WebSocket, node: SimulatedNode, version: string, sockets: { calls: Call[]; muted: boolean }) {
  const { chain } = node;
  const send = (message: object) => socket.send(JSON.stringify({ jsonrpc: '2.0', ...message }));
  /** For each subscription, the next block's number and the blocks that it was told of. */
  const subscriptions = new Map<string, { next: number; told: Block[] }>();
  let ids = 0;

  function catchUp() {
    for (const [subscription_id, subscription] of subscriptions) {
      const notify = (method: string, result: object) =>
        sockets.muted || send({ method, params: { subscription_id, result } });
      const { told } = subscription;
      const orphans = told.splice(told.findLastIndex(({ hash }) => chain.blockByHash(hash) !== undefined) + 1);
      if (orphans.length > 0) {
        // A reorg may go deeper than the blocks that this subscriber was told of.
        subscription.next = Math.min(orphans[0].number, (chain.head?.number ?? -1) + 1);
        notify('starknet_subscriptionReorg', {
          starting_block_hash: orphans[0].header.block_hash,
          starting_block_number: orphans[0].number,
          ending_block_hash: orphans.at(-1).header.block_hash,
          ending_block_number: orphans.at(-1).number,
        });
      }
      while (subscription.next <= (node.head?.number ?? -1)) {
        told.push(chain.block(subscription.next++));
        notify('starknet_subscriptionNewHeads', node.shown(headerShape(node.view(version), told.at(-1))));
      }
    }
  }

  const methods = {
    starknet_subscribeNewHeads(params) {
      const view = node.view(version);
      const { number } = view.block(readParams(params, ['block_id'])[0] ?? 'latest');
      if (view.head.number - number > MAX_BLOCKS_BACK)
        refuse({ code: 68, message: 'Cannot go back more than 1024 blocks' });
      subscriptions.set(String(++ids), { next: number, told: [] });
      return String(ids);
    },
    starknet_unsubscribe: (params) =>
      subscriptions.delete(readParams(params, ['subscription_id'])[0] as string) ||
      refuse({ code: 66, message: 'Invalid subscription id' }),
  };

  chain.watchers.add(catchUp);
  socket.on('close', () => chain.watchers.delete(catchUp)).on('error', () => {});
  socket.on('message', (text) => {
    const { id, method, params } = JSON.parse(String(text));
    sockets.calls.push({ method, params });
    send({
      id,
      ...(method in methods ? replyOf(() => methods[method](params)) : node.answer(method, params, version)),
    });
    catchUp();
  });
}
