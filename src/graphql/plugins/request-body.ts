import type { IncomingMessage } from 'node:http';
import { GraphQLError } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { refusal } from '../errors.js';

/** Bounds a request's body, and blames the client for one that cannot be read. */
export function useRequestBody(maxBytes: number): Plugin<object, { req?: IncomingMessage }> {
  function tooLarge(headers = {}): GraphQLError {
    const message = `The request body is too large; the limit is ${maxBytes} bytes (--max-body-kb).`;
    return refusal('LIMIT_EXCEEDED', message, { status: 413, headers });
  }

  async function counted(body: ReadableStream<Uint8Array>): Promise<Buffer<ArrayBuffer>> {
    // Leaving a `for await` would destroy the socket before the refusal is sent.
    const reader = body.getReader();
    const parts: Uint8Array[] = [];
    let size = 0;
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      size += part.value.length;
      if (size > maxBytes) throw tooLarge({ connection: 'close' });
      parts.push(part.value);
    }
    return Buffer.concat(parts, size);
  }

  return {
    onRequestParse({ request, serverContext, requestParser, setRequestParser, fetchAPI }) {
      if (!requestParser) return;
      setRequestParser(async () => {
        // Node holds a client to the length that it states. Yoga's own limit counts every body through a stream,
        // which costs about as much as a cached read.
        const stated = serverContext.req?.headers['content-length'];
        try {
          if (Number(stated) > maxBytes) throw tooLarge();
          if (stated !== undefined || !request.body) return await requestParser(request);
          const { url, method, headers } = request;
          return await requestParser(new fetchAPI.Request(url, { method, headers, body: await counted(request.body) }));
        } catch (error) {
          throw error instanceof GraphQLError ? error : unreadable(error);
        }
      });
    },
  };
}

/** Yoga lets bad JSON in a URL or a form, and a body that breaks off, escape as if they were bugs of ours. */
function unreadable(cause: unknown): GraphQLError {
  const message =
    cause instanceof SyntaxError ? '`variables` and `extensions` must be JSON.' : 'The request could not be read.';
  return new GraphQLError(message, { extensions: { code: 'BAD_REQUEST', http: { status: 400 } } });
}
