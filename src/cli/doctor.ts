import type { Finding } from '../client/index.js';
import { withFlagNames } from '../config/flags.js';
import { readSettings } from '../config/settings.js';
import { NO_METER } from '../core/meter.js';
import { openEngine } from '../engine.js';
import { createLogger } from '../server/logger.js';
import { print } from './output.js';

const MARKS: Record<Finding['grade'], string> = { good: 'ok  ', caveat: 'note', bad: 'FAIL' };

/** Exits with 1 when something would stop the gateway from serving. */
export async function doctor(given: Record<string, unknown>): Promise<void> {
  // The store is left alone, and what a node sends is checked afresh.
  const settings = readSettings({ ...given, follow: [], cacheMb: 0 });
  const engine = await openEngine(settings, { log: createLogger('silent', process.stderr), meter: NO_METER });
  try {
    for (const { title, findings } of await engine.client.examine()) {
      const heading = engine.demo && title !== 'Anchors' ? 'The demo chain (pass --rpc URL for a real node)' : title;
      const lines = findings.map(({ grade, topic, text }) => `  ${MARKS[grade]}  ${topic.padEnd(13)} ${text}\n`);
      await print(withFlagNames(`${heading}\n${lines.join('')}`));
      if (findings.some(({ grade }) => grade === 'bad')) process.exitCode = 1;
    }
  } finally {
    await engine.close();
  }
}
