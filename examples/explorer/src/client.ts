// A GraphQL client on fetch and EventSource. The generated documents bring the types.
import type { TypedDocumentString } from './generated/graphql.js';

const ENDPOINT = '/graphql';
const RECONNECT_MS = 2000;

interface AnswerError {
  readonly message: string;
  readonly path?: readonly (string | number)[];
  readonly extensions?: { readonly code?: string };
}

export interface Answer<Data> {
  readonly data?: Data | null;
  readonly errors?: readonly AnswerError[];
}

/** Something to show in the place of a value. */
export class Failure extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }

  /** The errors of `proofgate/verify` have a code too. */
  static from(error: unknown): Failure {
    if (!(error instanceof Error)) return new Failure('ERROR', String(error));
    return new Failure('code' in error && typeof error.code === 'string' ? error.code : 'ERROR', error.message);
  }
}

/** Why the field at `path` is null: the first error at, above or below it. */
export function failureAt({ errors = [] }: Answer<unknown>, path: readonly (string | number)[] = []): Failure {
  const error = errors.find((error) => (error.path ?? []).every((step, at) => at >= path.length || step === path[at]));
  return new Failure(error?.extensions?.code ?? 'ERROR', error?.message ?? 'The gateway gave no value and no reason.');
}

/** Rejects unless the whole query succeeds. */
export async function query<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: Variables,
  signal: AbortSignal,
): Promise<Data> {
  const answer: Answer<Data> = await fetch(ENDPOINT, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query: document.toString(), variables }),
    signal,
  })
    .then((response) => response.json())
    .catch(() => Promise.reject(new Failure('OFFLINE', 'The gateway did not answer.')));
  if (answer.errors || !answer.data) throw failureAt(answer);
  return answer.data;
}

/** Subscribes again whenever the stream ends, until the function that it returns is called. */
export function subscribe<Data, Variables>(
  document: TypedDocumentString<Data, Variables>,
  variables: Variables,
  listener: { onAnswer(answer: Answer<Data>): void; onDrop(): void },
): () => void {
  const parameters = new URLSearchParams({ query: document.toString(), variables: JSON.stringify(variables) });
  let source: EventSource;
  let timer: number | undefined;

  function connect(): void {
    source = new EventSource(`${ENDPOINT}?${parameters}`);
    source.addEventListener('next', (event) => listener.onAnswer(JSON.parse(event.data)));
    // Left to itself, an EventSource gives up for good at the first HTTP error.
    source.addEventListener('error', () => {
      source.close();
      listener.onDrop();
      timer = window.setTimeout(connect, RECONNECT_MS);
    });
  }

  connect();
  return () => {
    source.close();
    window.clearTimeout(timer);
  };
}
