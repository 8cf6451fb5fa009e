import { expect, test } from 'vitest';
import { startNode } from '../support/node.js';
import { proofgate } from '../support/process.js';
import { smallChain } from '../support/world.js';

test.each<[string[], object, string]>([
  [['--prot', '1'], {}, "unknown option '--prot' (Did you mean --port?)"],
  [["--rpc-heder=X-Key: it's hush"], {}, "unknown option '--rpc-heder'"],
  [['--rpc', 'hush.invalid/hush'], {}, '--rpc must be an http:// or https:// URL.'],
  [['--port'], {}, "option '--port <n>' argument missing"],
  [['http://127.0.0.1/hush'], {}, 'too many arguments'],
  [
    ['--l1-rpc', 'http://127.0.0.1:1/hush', '--l1-rpc', 'http://127.0.0.1:2/hush'],
    {},
    '--l1-rpc can be given only once',
  ],
  [[], { PROOFGATE_RPC_URL: 'http://127.0.0.1:1/hush' }, 'Did you mean PROOFGATE_RPC?'],
  [[], { OTEL_TRACES_EXPORTER: 'otlp', OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' }, 'OTLP over http/protobuf or http/json'],
  [[], { PROOFGATE_PORT: 'hush' }, 'PROOFGATE_PORT (--port) must be a whole number from 0 to 65535.'],
])('%j with %j gets one clear line', async (args, env, cause) => {
  const { code, stdout, stderr } = await proofgate(args, { env });
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^proofgate: .*\n$/);
  expect(stderr).toContain(cause);
  expect(stderr).not.toContain('hush');
});

test('a busy port gets one clear line', async () => {
  const { url } = await startNode(smallChain());
  const { port } = new URL(url);
  expect(await proofgate(['--rpc', url, '--port', port])).toMatchObject({
    code: 1,
    stderr: `proofgate: Port ${port} is already in use. Choose another with --port.\n`,
  });
});
