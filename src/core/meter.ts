/** Where the lower layers report what they do. Labels come from small fixed sets, never from a URL or a client. */
export interface Meter {
  upstreamCall(upstream: string, method: string, outcome: string, seconds: number): void;
  proofRequest(keys: number): void;
  cacheReads(hits: number, misses: number): void;
  failedProof(reason: string): void;
}

export const NO_METER: Meter = { upstreamCall() {}, proofRequest() {}, cacheReads() {}, failedProof() {} };
