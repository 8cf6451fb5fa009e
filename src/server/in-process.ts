import type { Handler } from './yoga.js';

/** What a bare path is resolved against. Nothing is sent there. */
const BASE = 'http://localhost';

export async function fetchInProcess(
  { yoga }: Handler,
  input: Request | URL | string,
  init: RequestInit | undefined,
): Promise<Response> {
  if (input instanceof Request) {
    const request = init ? new Request(input, init) : input;
    // A framework that passes a Request insists on the platform's own Response, which is slower to make than Yoga's.
    return platformResponse(await yoga.fetch(request), request.signal);
  }
  const response = await yoga.fetch(new URL(input, BASE).href, init ?? {});
  const streaming = response.headers.get('content-type') === 'text/event-stream';
  return streaming ? platformResponse(response, init?.signal ?? undefined) : response;
}

/** Yoga ends a subscription when its body is cancelled, so an aborted request has to cancel it. */
function platformResponse({ body, status, headers }: Response, signal: AbortSignal | undefined): Response {
  const reader = body?.getReader();
  const source =
    reader &&
    new ReadableStream({
      async pull(controller) {
        const { done, value } = await reader.read();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: () => reader.cancel(),
    });
  return new Response(source?.pipeThrough(new TransformStream(), { signal }), { status, headers: [...headers] });
}
