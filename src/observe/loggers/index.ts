import { isObject } from '../../stack/overlay.ts';
import type { LoggerAdapter } from './adapter.ts';
import { consoleAdapter } from './console.ts';
import { pinoAdapter } from './pino.ts';
import { winstonAdapter } from './winston.ts';

export function adapterFor(logger: unknown): LoggerAdapter | undefined {
  if (!isObject(logger)) return undefined;
  return [pinoAdapter, winstonAdapter, consoleAdapter].find((adapter) => adapter.recognizes(logger));
}
