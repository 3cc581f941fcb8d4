/** A write to a client's socket that has had no reply yet, such as a query on a pooled connection. It takes no stack. */
import type { Socket } from 'node:net';
import { beforeEachCall } from '../../core/intercept/patch.ts';
import { createStamp } from '../../core/intercept/stamp.ts';
import { scheduledFrom } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { trackIo } from '../async/io.ts';

interface Exchange {
  owner: Owner;
  isOpen(): boolean;
}

/** `from` is the call that opened the connection, and stands for its first write. */
export function watchExchanges(socket: Socket, target: string, from: Origin): void {
  let last: Exchange | undefined;
  function noteWrite(): void {
    const scope = currentScope();
    if (!scope || scope.phase === 'import' || scope.owner.state === 'ended') return;
    if (last?.owner === scope.owner && last.isOpen()) return;
    const { bytesRead } = socket;
    const isOpen = (): boolean => !socket.destroyed && !socket.writableEnded && socket.bytesRead === bytesRead;
    trackIo(scope.owner, last ? scheduledFrom() : from, `a reply from ${target}`, isOpen, {
      mayNeverEnd: true,
      resource: socket,
      wasStopped: () => socket.destroyed || socket.writableEnded,
    });
    last = { owner: scope.owner, isOpen };
  }
  writeListeners.set(socket, noteWrite);
}

const writeListeners = createStamp<() => void>();

/** Every way of writing ends in this method. */
export function watchWrites(prototype: object): void {
  beforeEachCall(prototype, '_writeGeneric', (socket) => {
    const listener = writeListeners.get(socket as object);
    if (listener) guarded(listener);
  });
}
