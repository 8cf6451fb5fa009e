type LogMethod = (fields: Record<string, unknown>, message: string) => void;

/** The part of pino that we use, so that an embedding program can pass its own logger. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
}
