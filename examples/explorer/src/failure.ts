import type { ErrorCode } from 'proofgate/client';

/** What is shown in the place of a value. */
export interface Failure {
  readonly code: string;
  readonly title: string;
  readonly detail: string;
  /** Whether the gateway answered, and its answer failed a check. */
  readonly rejected: boolean;
}

const TITLES: Partial<Record<ErrorCode, string>> = {
  BAD_USER_INPUT: 'That cannot be read',
  BLOCK_NOT_FOUND: 'No such block',
  CALL_REVERTED: 'The call reverted',
  CALL_UNSUPPORTED: 'This call cannot be run here',
  CONTRACT_NOT_FOUND: 'No contract is deployed here',
  LIMIT_EXCEEDED: 'That is too much for one read',
  PROOF_INVALID: "Rejected: the gateway's answer does not match its proof",
  PROOF_UNAVAILABLE: 'The gateway cannot prove this',
  TRANSACTION_NOT_FOUND: 'No such transaction',
  UNKNOWN_LAYOUT: 'The contract does not answer in a known form',
  UNTRUSTED_BLOCK: 'Rejected: nothing that you trust vouches for this block',
  UPSTREAM_UNAVAILABLE: 'The gateway failed',
};

export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : 'ERROR';
}

export function failureOf(error: unknown): Failure {
  const code = codeOf(error);
  return {
    code,
    title: TITLES[code as ErrorCode] ?? 'Something went wrong',
    detail: reworded(error instanceof Error ? error.message : String(error)),
    rejected: code === 'PROOF_INVALID' || code === 'UNTRUSTED_BLOCK',
  };
}

/** For a `catch` that does without a value after these errors, and no others. */
export function nullOn(...codes: ErrorCode[]): (error: unknown) => null {
  return (error) => {
    if (codes.includes(codeOf(error) as ErrorCode)) return null;
    throw error;
  };
}

/** The client speaks to programmers, of its node, its feeder and its options. Here both are the gateway. */
function reworded(message: string): string {
  return message
    .replace(/^No anchor vouches for .*? (SEQUENCER|CHECKPOINT): /, '')
    .replace(/\b([Tt]he) (node|feeder)\b/g, '$1 gateway')
    .replace(/(?<=\. )[^.]*` option.*$/, '')
    .replace(/(\d+)000 ms/, '$1 seconds')
    .trim();
}
