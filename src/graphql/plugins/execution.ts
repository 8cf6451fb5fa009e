import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import type { Cancellable } from '../../reader/deadline.js';
import { Operation } from '../../reader/operation.js';
import type { Services } from '../../reader/services.js';
import { admit, type PriceLimits } from '../admission.js';
import type { Context, GatewayContext } from '../context.js';
import { causeOf, maskError, overloaded } from '../errors.js';
import type { Load } from '../load.js';

export interface ExecutionOptions {
  readonly services: Services;
  readonly gateway: GatewayContext;
  readonly limits: PriceLimits;
  readonly load: Load;
}

const KEYS_PER_TURN = 1000;

type ClientContext = Context & { request?: Cancellable };

/** Admits each operation, sheds what there is no room for, and runs a query again if the head moved under it. */
export function useExecution({ services, gateway, limits, load }: ExecutionOptions): Plugin<Context> {
  async function run(
    args: ExecutionArgs,
    execute: (args: ExecutionArgs) => Promise<ExecutionResult>,
  ): Promise<ExecutionResult> {
    const price = admit(args, limits);
    if (Array.isArray(price)) return { errors: price };
    if (!load.enter(price.keys)) {
      const cause = load.draining ? 'is shutting down' : 'has no room for another operation (--max-operations)';
      return { errors: [maskError(overloaded(`The gateway ${cause}. Try again.`, 503))] };
    }

    const context = args.contextValue as ClientContext;
    context.gateway = gateway;
    context.operation = new Operation(services, context.request);
    try {
      // Admission has just read every key, and the executor is about to read them again. The first wait only ends
      // this turn of the event loop; the second lets other requests in.
      if (price.keys > KEYS_PER_TURN) await nextTurn().then(() => nextTurn());
      return await context.operation.run(
        () => execute(args),
        ({ errors = [] }) => errors.map(causeOf),
      );
    } finally {
      load.leave(price.keys);
    }
  }

  return {
    onExecute({ executeFn, setExecuteFn }) {
      setExecuteFn((args) => run(args, executeFn));
    },
    onSubscribe({ subscribeFn, setSubscribeFn }) {
      setSubscribeFn((args) => {
        const price = admit(args, limits);
        if (Array.isArray(price)) return { errors: price };
        (args.contextValue as Context).gateway = gateway;
        return subscribeFn(args);
      });
    },
  };
}
