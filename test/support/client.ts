import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { expect } from 'vitest';

/** A generated document, which brings its types with it, or plain text. */
type Document<Result, Variables> = DocumentTypeDecoration<Result, Variables> | string;

export interface Answer<Result> {
  data?: Result;
  errors?: { message: string; path?: (string | number)[]; extensions: { code: string; reason?: string } }[];
}

/** Leaves out the request id, which differs each time, once it has checked that every error has one. */
export function parseAnswer(text: string) {
  const answer = JSON.parse(text);
  const { errors = [] } = answer.type === 'error' ? { errors: answer.payload } : (answer.payload ?? answer);
  for (const { extensions } of errors) {
    expect(extensions.requestId).toBeTypeOf('string');
    delete extensions.requestId;
  }
  return answer;
}

/** A client of the gateway at `url`. */
export function clientOf(url: string, send: (url: string, init: RequestInit) => Promise<Response> = fetch) {
  const post = (body: unknown, headers = {}, signal?: AbortSignal) =>
    send(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
      signal,
    });

  async function query<Result, Variables>(document: Document<Result, Variables>, variables?: Variables) {
    return parseAnswer(await (await post({ query: String(document), variables })).text()) as Answer<Result>;
  }

  return {
    post,
    query,

    /** The data of a query that must succeed. */
    async data<Result, Variables>(document: Document<Result, Variables>, variables?: Variables) {
      const { data, errors } = await query(document, variables);
      expect(errors).toBeUndefined();
      return data as Result;
    },

    /** The first error of a query that must fail. */
    async failure<Result, Variables>(document: Document<Result, Variables>, variables?: Variables) {
      const { errors = [] } = await query(document, variables);
      expect(errors).not.toHaveLength(0);
      return { message: errors[0].message, ...errors[0].extensions };
    },

    /** Subscribes over SSE. `next` gives undefined once the stream is complete. */
    async subscribe<Result, Variables>(document: Document<Result, Variables>, variables?: Variables) {
      const leaving = new AbortController();
      const response = await post(
        { query: String(document), variables },
        { accept: 'text/event-stream' },
        leaving.signal,
      );
      const events = eventsOf(response);
      return {
        next: async () => (await events.next()).value as Answer<Result> | undefined,
        close: () => leaving.abort(),
      };
    },
  };
}

async function* eventsOf(response: Response) {
  let text = '';
  for await (const part of response.body) {
    const messages = (text + Buffer.from(part).toString()).split('\n\n');
    text = messages.pop();
    for (const message of messages)
      if (message.startsWith('event: next')) yield parseAnswer(message.split('data: ')[1]);
  }
}
