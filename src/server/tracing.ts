// Spans go through the OpenTelemetry API, which does nothing until a program or the command registers an SDK.
import { type Attributes, context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import type { Caller } from './caller.js';

const FROM_CALLER = { keys: () => [], get: (caller: Caller, name: string) => caller.header(name) ?? undefined };

/** Runs one operation in a span, which continues the caller's trace. `codeOf` gives the error code of a result, if any. */
export function traced<T>(
  name: string,
  caller: Caller,
  run: () => Promise<T>,
  codeOf: (result: T) => string | undefined,
): Promise<T> {
  // A program that embeds the gateway may have begun a span for the request already.
  const parent = trace.getActiveSpan() ? context.active() : propagation.extract(context.active(), caller, FROM_CALLER);
  const span = trace.getTracer('proofgate').startSpan(name, { kind: SpanKind.SERVER }, parent);
  if (!span.isRecording()) return run();
  span.setAttribute('proofgate.request_id', caller.id);
  return context.with(trace.setSpan(parent, span), async () => {
    let code: string | undefined = 'INTERNAL_SERVER_ERROR';
    try {
      const result = await run();
      code = codeOf(result);
      return result;
    } finally {
      if (code) span.setAttribute('error.type', code).setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    }
  });
}

/** Adds a call that has just ended to the span of the operation that began it. */
export function traceUpstreamCall(upstream: string, method: string, outcome: string, seconds: number): void {
  if (!trace.getActiveSpan()?.isRecording()) return;
  const attributes: Attributes = { 'rpc.method': method, 'proofgate.upstream': upstream, 'proofgate.outcome': outcome };
  const startTime = Date.now() - seconds * 1000;
  const span = trace.getTracer('proofgate').startSpan(method, { kind: SpanKind.CLIENT, attributes, startTime });
  if (outcome === 'failed') span.setStatus({ code: SpanStatusCode.ERROR });
  span.end();
}
