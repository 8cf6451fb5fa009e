import { context, propagation, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { expect, onTestFinished, test } from 'vitest';
import { PROOF } from '../support/node.js';
import { READ, spoil, startPair } from './support.js';

test('one id names a request in its response, its errors and the log', async () => {
  const { node, gateway } = await startPair();
  node.lie(PROOF, spoil);
  const response = await gateway.post({ query: READ });
  const requestId = response.headers.get('x-request-id');
  expect((await response.json()).errors).toMatchObject([{ extensions: { code: 'PROOF_INVALID', requestId } }]);
  expect(gateway.logs.at(-1)).toMatchObject({ level: 'info', fields: { requestId, code: 'PROOF_INVALID' } });
});

test("a proxy's id is kept if it is plain, and a cached error has the id of each request", async () => {
  const { gateway } = await startPair();
  const idOf = async (given: string) =>
    (await (await gateway.post({ query: '{ nothing }' }, { 'x-request-id': given })).json()).errors[0].extensions
      .requestId;
  expect([await idOf('first'), await idOf('second')]).toEqual(['first', 'second']);
  for (const given of ['<b>', 'a'.repeat(65)]) expect(await idOf(given)).toMatch(/^[\da-f-]{36}$/);
});

test("an operation's span continues the caller's trace, and holds its upstream calls", async () => {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  onTestFinished(() => {
    for (const api of [trace, context, propagation]) api.disable();
  });
  const { gateway } = await startPair();
  const traceId = 'ab'.repeat(16);
  await gateway.post(
    { query: `query Ten ${READ}` },
    { traceparent: `00-${traceId}-${'cd'.repeat(8)}-01`, 'x-request-id': 'it' },
  );
  const [operation, ...calls] = exporter.getFinishedSpans().toReversed();
  expect([operation.name, operation.spanContext().traceId]).toEqual(['query Ten', traceId]);
  expect(operation.attributes).toEqual({ 'proofgate.request_id': 'it' });
  expect(calls.map(({ name }) => name)).toContain(PROOF);
  for (const call of calls) expect(call.parentSpanContext.spanId).toBe(operation.spanContext().spanId);

  await gateway.failure('{ block(at: { number: 9 }) { hash } }');
  expect(exporter.getFinishedSpans().at(-1)).toMatchObject({
    status: { code: SpanStatusCode.ERROR },
    attributes: { 'error.type': 'BLOCK_NOT_FOUND' },
  });
});
