import { createGateway } from '../../src/gateway.js';
import { startExplorer } from './server.js';

const gateway = await createGateway({ logLevel: 'error' });
const { url } = await startExplorer(gateway.requestListener);
console.log(`The explorer is at ${url}\nGraphiQL, on the same demo chain, is at ${url}graphql`);
