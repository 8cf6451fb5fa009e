import { readSettings } from '../config/settings.js';
import { createGateway } from '../gateway.js';
import { createLogger } from '../server/logger.js';

const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

export async function serve(given: Record<string, unknown>): Promise<void> {
  const logger = createLogger(readSettings(given).logLevel, process.stdout);
  // Losing whatever reads the log is no reason to stop serving.
  process.stdout.on('error', () => {});
  const gateway = await createGateway({ ...given, logger });
  try {
    const { url } = await gateway.listen();
    // npm passes on a Ctrl-C that we have already had, so a second signal changes nothing. The drain has its own limit.
    const stopped = new Promise((resolve) => {
      for (const signal of STOP_SIGNALS) process.on(signal, resolve);
    });
    logger.info({ url }, `GraphQL and GraphiQL are at ${url}`);
    logger.info({ signal: await stopped }, 'Finishing the operations under way');
  } finally {
    await gateway.close();
  }
}
