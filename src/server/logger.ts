import { type DestinationStream, pino } from 'pino';
import { type Settings, withFlagNames } from '../config/flags.js';
import type { Logger } from '../core/log.js';

/** JSON lines, or plain ones on a terminal. */
export function createLogger(level: Settings['logLevel'], output: NodeJS.WriteStream): Logger {
  const destination: DestinationStream = {
    write: (line) => output.write(withFlagNames(output.isTTY ? readable(line) : line)),
  };
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    destination,
  );
}

/** For the logger of an embedding program. */
export function showingFlagNames(log: Logger): Logger {
  const at =
    (level: keyof Logger): Logger['info'] =>
    (fields, message) => {
      const shown = Object.entries(fields).map(([name, value]) => [
        name,
        typeof value === 'string' ? withFlagNames(value) : value,
      ]);
      log[level](Object.fromEntries(shown), withFlagNames(message));
    };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}

function readable(line: string): string {
  const { time, level, msg, err, ...fields } = JSON.parse(line);
  const details = Object.entries(fields)
    .filter(([, value]) => typeof value !== 'string' || !msg.includes(value))
    .map(([name, value]) => ` ${name}=${typeof value === 'string' ? value : JSON.stringify(value)}`);
  return `${time.slice(11, 19)} ${level.toUpperCase().padEnd(5)} ${msg}${details.join('')}${err ? `\n${err.stack ?? err}` : ''}\n`;
}
