import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import type { State } from '../../client/index.js';
import { admit, countValues, type PriceLimits } from '../admission.js';
import type { Context, GatewayContext } from '../context.js';
import { maskError, overloaded } from '../errors.js';
import type { Load } from '../load.js';
import type { Execute } from '../runs.js';
import { withFeltsParsed } from '../variables.js';

export interface ExecutionOptions {
  readonly gateway: GatewayContext;
  readonly limits: PriceLimits;
  readonly load: Load;
}

const KEYS_PER_TURN = 1000;

/** Admits each operation, sheds what there is no room for, and runs a query as one read of the client. */
export function useExecution({ gateway, limits, load }: ExecutionOptions): Plugin<Context> {
  /** It holds room in `load` meanwhile. With no room, or too many values, `admit` deals with them at once. */
  async function withLongListsParsed(args: ExecutionArgs, values: number): Promise<ExecutionArgs> {
    // A key may take several values to write, and no operation is admitted with more keys than this.
    const room = { keys: Math.min(values, limits.maxKeys), fields: 0 };
    if (!load.enter(room)) return args;
    return withFeltsParsed(args).finally(() => load.leave(room));
  }

  async function run(
    given: ExecutionArgs,
    execute: (args: ExecutionArgs) => Promise<ExecutionResult>,
  ): Promise<ExecutionResult> {
    const values = countValues(given, limits);
    const args =
      typeof values === 'number' && values > KEYS_PER_TURN ? await withLongListsParsed(given, values) : given;
    let price = admit(args, limits, values);
    // An error quotes the variables, and must show them as they were sent.
    if (args !== given && Array.isArray(price) && price[0]?.extensions.code === 'BAD_USER_INPUT')
      price = admit(given, limits, values);
    if (Array.isArray(price)) return { errors: price };
    if (!load.enter(price)) {
      const cause = load.draining ? 'is shutting down' : 'has no room for another operation (--max-operations)';
      return { errors: [maskError(overloaded(`The gateway ${cause}. Try again.`, 503))] };
    }

    const context = args.contextValue as Context;
    context.gateway = gateway;
    try {
      // Admission has just read every key, and the executor is about to read them again. The first wait only ends
      // this turn of the event loop; the second lets other requests in.
      if (price.keys > KEYS_PER_TURN) await nextTurn().then(() => nextTurn());
      const query = (state: State): Promise<ExecutionResult> => {
        context.state = state;
        return execute(args);
      };
      return await gateway.client.read(query, { signal: () => context.request?.signal });
    } finally {
      load.leave(price);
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
        return gateway.streams.open(args, price.keys, executor(subscribeFn, args, gateway));
      });
    },
  };
}

/** A run can outlive the subscriber who began it, so it keeps nothing of that request. */
function executor(
  subscribe: (args: ExecutionArgs) => ReturnType<Execute>,
  { schema, document, operationName, variableValues }: ExecutionArgs,
  gateway: GatewayContext,
): Execute {
  return (openWatch) =>
    subscribe({ schema, document, operationName, variableValues, contextValue: { gateway, openWatch } });
}
