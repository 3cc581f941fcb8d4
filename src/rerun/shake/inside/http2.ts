import { setImmediate } from 'node:timers';
import type { Native } from '../../inside/natives.ts';
import { bySymbol, type Handle } from './handles.ts';
import type { Stage, Take } from './stage.ts';

const paused = new WeakSet<object>();

/** HTTP/2 takes its bytes in native code, so they are left with the kernel for a while. */
function pauseSession(stage: Stage, session: object | undefined, ms: number): void {
  const socket = bySymbol<{ _handle?: Handle | null }>(session, 'socket');
  if (!socket?._handle || paused.has(socket)) return;
  paused.add(socket);
  const end = stage.engine.session.platform.now() + ms;
  // The session starts to read again after each of its writes.
  const keepPaused = (): void => {
    const isOver = stage.engine.session.platform.now() >= end;
    socket._handle?.[isOver ? 'readStart' : 'readStop']();
    if (isOver || !socket._handle) paused.delete(socket);
    else stage.engine.outside(() => setImmediate(keepPaused));
  };
  keepPaused();
}

/** From the start of a session or of one of its streams. */
export function followHttp2(stage: Stage, take: Take, handle: object, boundary: Native): void {
  const operation = take.begin('http2', '', boundary);
  take.noteEnd(operation);
  const ms = take.hold(operation);
  if (ms === 0) return;
  // The handle is given its owner only after this hook.
  const pause = (): void => {
    const owner = bySymbol<object>(handle, 'owner_symbol');
    pauseSession(stage, bySymbol(owner, 'kSession') ?? owner, ms);
  };
  stage.engine.outside(() => setImmediate(pause));
}
