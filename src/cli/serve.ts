import { withEnvironment } from '../config/environment.js';
import { readSettings } from '../config/settings.js';
import { createGateway } from '../gateway.js';
import { createLogger } from '../server/logger.js';
import { startTelemetry } from './telemetry.js';

const STOP_SIGNALS = ['SIGTERM', 'SIGINT'] as const;

export async function serve(flags: Record<string, unknown>): Promise<void> {
  const warnings: string[] = [];
  const given = withEnvironment(flags, process.env, (warning) => warnings.push(warning));
  const logger = createLogger(readSettings(given).logLevel, process.stdout);
  // Losing whatever reads the log is no reason to stop serving.
  process.stdout.on('error', () => {});
  for (const warning of warnings) logger.warn({}, warning);
  const stopTelemetry = await startTelemetry();
  const gateway = await createGateway({ forward: 'personal', ...given, logger });
  try {
    const { url, metricsUrl, rpcUrl } = await gateway.listen();
    // npm passes on a Ctrl-C that we have already had, so a second signal changes nothing. The drain has its own limit.
    const stopped = new Promise((resolve) => {
      for (const signal of STOP_SIGNALS) process.on(signal, resolve);
    });
    if (given.metricsPort !== undefined) logger.info({ metricsUrl }, `Metrics are at ${metricsUrl}`);
    if (rpcUrl) logger.info({ rpcUrl }, `JSON-RPC is at ${rpcUrl}`);
    logger.info({ url }, `GraphQL and GraphiQL are at ${url}`);
    logger.info({ signal: await stopped }, 'Finishing the operations under way');
  } finally {
    await gateway.close();
    await stopTelemetry?.().catch(() => logger.warn({}, 'The last spans could not be exported'));
  }
}
