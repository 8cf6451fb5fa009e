import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Meter } from '../core/meter.js';
import { traceUpstreamCall } from './tracing.js';

const SECONDS = [0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];
const KEYS = [2, 5, 10, 25, 50, 100, 250, 1000, 2500, 10_000];

/** The Prometheus metrics of one gateway. */
export class Metrics implements Meter {
  readonly registry = new Registry();
  readonly #operations = this.#histogram('operation_duration_seconds', 'Time to execute a query.', SECONDS);
  readonly #errors = this.#counter('operation_errors_total', 'Operations with an error, by the code of the first.', [
    'code',
  ]);
  readonly #refusals = this.#counter('refusals_total', 'HTTP requests turned away before they ran.', ['code']);
  readonly #rpcRequests = this.#counter('rpc_requests_total', 'JSON-RPC requests.', ['method', 'outcome']);
  readonly #rpcSeconds = this.#histogram('rpc_duration_seconds', 'Time to answer a JSON-RPC request.', SECONDS, [
    'method',
  ]);
  readonly #calls = this.#counter('upstream_calls_total', 'Calls to upstreams.', ['upstream', 'method', 'outcome']);
  readonly #callSeconds = this.#histogram('upstream_duration_seconds', 'Time of one upstream call.', SECONDS, [
    'upstream',
  ]);
  readonly #batchKeys = this.#histogram('proof_batch_keys', 'Keys in one starknet_getStorageProof call.', KEYS);
  readonly #hits = this.#counter('cache_hits_total', 'Reads proven from the cache alone.');
  readonly #misses = this.#counter('cache_misses_total', 'Reads that needed a proof from a node.');
  readonly #failedProofs = this.#counter('proof_failures_total', 'Answers that did not verify.', ['reason']);

  async page(): Promise<{ headers: Record<string, string>; body: string }> {
    const headers = { 'content-type': this.registry.contentType, 'cache-control': 'no-store' };
    return { headers, body: await this.registry.metrics() };
  }

  operation(seconds: number, code: string | undefined): void {
    this.#operations.observe(seconds);
    if (code) this.#errors.inc({ code });
  }

  rpcRequest(method: string, outcome: string, seconds: number): void {
    this.#rpcRequests.inc({ method, outcome });
    this.#rpcSeconds.observe({ method }, seconds);
  }

  refusal(code: string): void {
    this.#refusals.inc({ code });
  }

  upstreamCall(upstream: string, method: string, outcome: string, seconds: number): void {
    this.#calls.inc({ upstream, method, outcome });
    this.#callSeconds.observe({ upstream }, seconds);
    traceUpstreamCall(upstream, method, outcome, seconds);
  }

  proofRequest(keys: number): void {
    this.#batchKeys.observe(keys);
  }

  cacheReads(hits: number, misses: number): void {
    if (hits > 0) this.#hits.inc(hits);
    if (misses > 0) this.#misses.inc(misses);
  }

  failedProof(reason: string): void {
    this.#failedProofs.inc({ reason });
  }

  /** A gauge that is read at each scrape. It has no sample while its value is unknown. */
  watch(name: string, help: string, read: () => number | undefined): void {
    const collect = (): void => {
      const value = read();
      if (value === undefined) gauge.remove();
      else gauge.set(value);
    };
    const gauge: Gauge = new Gauge({ ...this.#common(name, help), collect });
  }

  #counter(name: string, help: string, labelNames: string[] = []): Counter {
    return new Counter({ ...this.#common(name, help), labelNames });
  }

  #histogram(name: string, help: string, buckets: number[], labelNames: string[] = []): Histogram {
    return new Histogram({ ...this.#common(name, help), buckets, labelNames });
  }

  #common(name: string, help: string): { name: string; help: string; registers: Registry[] } {
    return { name: `proofgate_${name}`, help, registers: [this.registry] };
  }
}
