#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Argument, Command, Option } from 'commander';
import { BETWEEN_ITEMS } from '../client/values.js';
import { withEnvironment } from '../config/environment.js';
import { FLAG_NAMES, FLAGS, type FlagName, flagOf, withFlagNames } from '../config/flags.js';
import { assertExpected, ProofError } from '../core/errors.js';
import { FORMATS } from './formats.js';
import type { Given } from './session.js';

const BLOCK = 'a number, a hash, or a time such as 2026-01-31T12:00:00Z';
const AT_BLOCK = new Option('--block <block>', `${BLOCK} (default: the latest)`);
const COLUMN = new Option(
  '--column <name>',
  "that file's column of addresses, by heading or number, if it has several",
);

const SERVER_ONLY: readonly FlagName[] = [
  'port',
  'host',
  'metricsPort',
  'apiKey',
  'maxAnswerMb',
  'maxBodyKb',
  'maxTokens',
  'maxDepth',
  'maxKeys',
  'maxCost',
  'maxHistoryBlocks',
  'maxOperations',
  'maxSubscriptions',
  'subscriberTimeout',
  'rateLimit',
  'trustProxy',
  'corsOrigin',
  'allowList',
  'jsonRpc',
  'forward',
];

/** A second one of these looks as if it adds to the first. Of other flags, the last one wins. */
const ONLY_ONCE: readonly FlagName[] = ['l1Rpc', 'allowList'];

/** Every command that reaches a node takes the same flags, so that one command line serves for all. */
function withFlags(command: Command, hidden = SERVER_ONLY): Command {
  for (const name of FLAG_NAMES) {
    const { value, help, fallback, separator } = FLAGS[name];
    const note = separator ? ' (repeatable)' : fallback === undefined ? '' : ` (default: ${fallback})`;
    const option = new Option(value ? `${flagOf(name)} <${value}>` : flagOf(name), help + note).hideHelp(
      hidden.includes(name),
    );
    // A header is taken whole, as its value may look like a list of headers.
    const split = (given: string): string[] => (separator === BETWEEN_ITEMS ? given.trim().split(separator) : [given]);
    if (separator) option.argParser((given, earlier: string[] = []) => [...earlier, ...split(given)]);
    else if (ONLY_ONCE.includes(name))
      option.argParser((given, earlier) =>
        earlier === undefined ? given : command.error(`${flagOf(name)} can be given only once.`),
      );
    command.addOption(option);
    if (value) continue;
    command.addOption(new Option(`--no${flagOf(name).slice(1)}`, 'turns that off').hideHelp(hidden.includes(name)));
  }
  return command.addHelpText(
    'after',
    '\nEach flag is also a variable: --max-head-age is PROOFGATE_MAX_HEAD_AGE. Lists take commas or spaces.',
  );
}

/** Commander quotes what it did not understand, which may hold an API key. Only a flag's name is safe to show. */
function withoutValues(message: string): string {
  return message
    .replace(/^error: /, '')
    .replace(/^(unknown option '-(?:-[\w-]*|\w)).*'/s, "$1'")
    .replace(/\w+:\/\/\S*/g, '…')
    .replace(/\n(?=.)/g, ' ');
}

function withVariables(given: Given): Given {
  return withEnvironment(given, process.env, (warning) => process.stderr.write(`proofgate: ${warning}\n`));
}

/** A command's own options, and those that it shares with the gateway. */
function apart<Own>(options: Given & Own): [Own, Given] {
  const only = (shared: boolean): Given =>
    Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(FLAGS, name) === shared));
  return [only(false) as Own, withVariables(only(true))];
}

function formatOption(help = 'JSON Lines or CSV'): Option {
  return new Option('--format <format>', help).choices(FORMATS);
}

/** For `dump` and `diff`. */
function withTableOptions(command: Command): Command {
  const listed = (given: string, earlier: string[] = []): string[] => [
    ...earlier,
    ...given.trim().split(BETWEEN_ITEMS),
  ];
  return command
    .addOption(formatOption().default('jsonl'))
    .option(
      '--variable <name>',
      'labels the slots of a variable, such as balances or allowances[][] (repeatable)',
      listed,
    )
    .option('--key <key>', 'a key to try in those variables, or a range such as 1..300 (repeatable)', listed)
    .option('--keys <file>', 'a file of addresses to try as keys')
    .addOption(COLUMN);
}

// Otherwise graphql checks for a second copy of itself at every type test. It is not loaded yet.
process.env.NODE_ENV ??= 'production';

const program = new Command('proofgate')
  .description('A GraphQL gateway over Starknet storage proofs: a value is proven, or it is an error.')
  .version(createRequire(import.meta.url)('../../package.json').version)
  .configureOutput({ outputError: (message, write) => write(`proofgate: ${withoutValues(message)}`) })
  .addHelpText('after', '\nFor the flags of the gateway itself: proofgate serve --help');

// Each command is imported when it is run: `verify` should not wait for a server to load.
withFlags(
  program.command('serve', { isDefault: true }).description('serve GraphQL and JSON-RPC (the default command)'),
  [],
).action(async (given: Given) => (await import('./serve.js')).serve(given));

program
  .command('verify')
  .description('check a proof bundle, a snapshot or a dump offline, and print what it proves')
  .addArgument(new Argument('<file>', 'bundles, a GraphQL response that holds one, or a dump; - for standard input'))
  .option('--block-hash <hash>', 'the block hash that you trust')
  .option('--state-root <root>', 'or the state root that you trust')
  .option('--sequencer-key <felt>', "or the sequencer's public key, to trust any block that it signed")
  .addOption(new Option('--network <name>', 'or the network, to trust any block that its sequencer signed'))
  .option('--storage-root <root>', 'for a dump: the storage root that you trust')
  .option('--balances <file>', 'for a snapshot: the table of balances to compare with it')
  .addOption(formatOption('for a snapshot: how to print its balances (default: csv)'))
  .option('--chain-id <id>', 'for calls that read the chain id, on a chain that --network does not name')
  .option('--classes <file>', 'an earlier bundle of calls, with the classes that this one left out')
  .option('--max-call-steps <n>', FLAGS.maxCallSteps.help.replace('operation', 'bundle'))
  .action(async (file: string, trust) => (await import('./verify.js')).verify(file, trust));

withFlags(
  program
    .command('snapshot')
    .description("write a token's proven balances at one block")
    .argument('<token>', "the token's address")
    .option('--holders <file>', 'their addresses, as a list or a CSV file (default: all, from Transfer events)')
    .addOption(COLUMN)
    .addOption(AT_BLOCK)
    .addOption(formatOption().default('csv'))
    .option('--bundle <file>', 'save a proof, which `proofgate verify` checks offline'),
).action(async (token: string, options) => (await import('./snapshot.js')).snapshot(token, ...apart(options)));

withFlags(
  withTableOptions(
    program
      .command('dump')
      .description("write a contract's whole verified storage, at one storage root")
      .argument('<address>', "the contract's address")
      .addOption(AT_BLOCK),
  ),
).action(async (address: string, options) => (await import('./dump.js')).dump(address, ...apart(options)));

withFlags(
  withTableOptions(
    program
      .command('diff')
      .description('write the slots of a contract that differ between two blocks')
      .argument('<address>', "the contract's address")
      .requiredOption('--from <block>', BLOCK)
      .option('--to <block>', 'the other block (default: the latest)'),
  ),
).action(async (address: string, options) => (await import('./diff.js')).diff(address, ...apart(options)));

withFlags(
  program
    .command('calldata')
    .description("print a slot's proof as the arguments of Alexandria's verifier, for a Cairo contract")
    .argument('<address>', "the contract's address")
    .argument('<key>', "the slot's key")
    .addOption(AT_BLOCK),
).action(async (address: string, key: string, options) =>
  (await import('./calldata.js')).calldata([address, key], ...apart(options)),
);

withFlags(
  program
    .command('call')
    .description('run a function of a contract over proven state, and print its result as JSON')
    .argument('<address>', "the contract's address")
    .argument('<function>', "the function's name or selector")
    .argument('[args...]', 'one for each parameter: a number, a text, or JSON for a list or a struct')
    .option('--raw', 'take the arguments as calldata, and print the result as felts')
    .option('--bundle <file>', 'save a proof, which `proofgate verify` runs again offline')
    .addOption(AT_BLOCK),
).action(async (address: string, name: string, args: string[], options) =>
  (await import('./call.js')).call([address, name, args], ...apart(options)),
);

withFlags(program.command('doctor').description('report what your nodes and anchors can do')).action(
  async (given: Given) => (await import('./doctor.js')).doctor(withVariables(given)),
);

try {
  await program.parseAsync();
} catch (error) {
  assertExpected(error);
  const code =
    error instanceof ProofError
      ? ` (PROOF_INVALID: ${error.code})`
      : error.code === 'BAD_USER_INPUT'
        ? ''
        : ` (${error.code})`;
  process.stderr.write(`proofgate: ${withFlagNames(error.message)}${code}\n`);
  process.exitCode = 1;
}
