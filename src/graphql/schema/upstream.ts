import type { NodeClaims } from '../../client/index.js';
import { builder } from '../builder.js';

const Upstream = builder.objectRef<NodeClaims>('Upstream').implement({
  description: 'What the node says of itself. Nothing here is proven.',
  fields: (t) => ({
    chainId: t.exposeString('chainId', { description: 'Its chain id, in hex.' }),
    chainName: t.exposeString('chainName', { description: 'Its chain id as text, such as SN_MAIN.' }),
    specVersion: t.exposeString('specVersion', { description: 'The JSON-RPC version that it speaks.' }),
    demo: t.boolean({ description: 'True on the embedded demo chain.', resolve: (_, __, { gateway }) => gateway.demo }),
  }),
});

builder.queryField('upstream', (t) =>
  t.field({
    type: Upstream,
    nullable: true,
    description: 'The node behind the gateway.',
    resolve(_root, _args, context) {
      context.immutable = false;
      return context.gateway.client.nodeInfo({ signal: context.request?.signal });
    },
  }),
);
