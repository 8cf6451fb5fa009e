import { once } from 'node:events';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

/** A connection to the test's gateway, for requests that `fetch` cannot make. It reads nothing until it is asked to. */
export async function rawSocket({ url }) {
  const socket = connect({ port: Number(new URL(url).port), host: '127.0.0.1', allowHalfOpen: true });
  onTestFinished(() => void socket.destroy());
  await once(
    socket.on('error', () => {}),
    'connect',
  );
  return socket;
}

export function rawPost(query: string, headers = {}, target = '/graphql') {
  const body = JSON.stringify({ query });
  const all = { host: 'localhost', 'content-type': 'application/json', 'content-length': body.length, ...headers };
  const lines = Object.entries(all).map((line) => `${line.join(': ')}\r\n`);
  return `POST ${target} HTTP/1.1\r\n${lines.join('')}\r\n${body}`;
}
