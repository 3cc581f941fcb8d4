import type { Frame } from '../stack/frame.ts';

interface Span {
  setAttributes(attributes: Record<string, string | number | undefined>): unknown;
}

interface Registry {
  context?: { active(): { getValue(key: symbol): Span | undefined } };
}

// Every copy of @opentelemetry/api 1.x meets at these two keys, so there is nothing to import.
const REGISTRY = Symbol.for('opentelemetry.js.api.1');
const ACTIVE_SPAN = Symbol.for('OpenTelemetry Context Key SPAN');

export function setSpanCallSite(frame: Frame): void {
  const registry = (globalThis as Record<symbol, Registry | undefined>)[REGISTRY];
  registry?.context
    ?.active()
    .getValue(ACTIVE_SPAN)
    ?.setAttributes({
      'code.file.path': frame.file,
      'code.line.number': frame.line,
      'code.column.number': frame.column,
      // Never left out, or the name from an earlier call would stand beside this one's line.
      'code.function.name': frame.function ?? '<anonymous>',
    });
}
