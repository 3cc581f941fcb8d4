import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers';
import { report } from '../../core/findings/ledger.ts';
import { HostError, nextTick } from '../../core/intercept/built-ins.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentOwner } from '../../core/lifecycle/context.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { type Connection, watchConnections } from '../../probes/net/connections.ts';
import { rememberCallers } from '../../probes/net/fetch.ts';
import { BLOCKED_CODE, hostAndPort, isAllowedHost } from '../../probes/net/hosts.ts';
import { hasHttpJustLoaded, requestOn, watchAgents, watchUndici } from '../../probes/net/requests.ts';

/** Returns true if the connection must not be made. A fault of ours blocks it. */
function reportConnection(connection: Connection, owner: Owner, target: string): boolean {
  const outcome = guarded(() => {
    const request = requestOn(connection.socket, target, owner);
    const origin = request?.origin ?? connection.origin;
    const message = `${request ? `${request.method} ${request.url}` : `A connection to ${target}`} is not allowed`;
    return report({ kind: 'network', owner, message, topic: target, frames: () => traceOf(origin), isAct: true });
  });
  return !outcome || outcome.entry?.finding.level === 'error';
}

function block(socket: Socket, target: string): void {
  const error = new HostError(
    `loose-ends blocked a connection to ${target}. To allow it, add it to checks.network.allow.`,
  );
  // A real failure takes a turn of the event loop, and callers count on that.
  setImmediate(() => socket.destroy(Object.assign(error, { code: BLOCKED_CODE })));
}

/** A warning, an ignored request, or one that the baseline covers goes through: it must not make a test fail. */
function guard(connection: Connection): boolean {
  const { socket, host, port } = connection;
  if (host === undefined || isAllowedHost(session.settings.networkAllow, host, port)) return false;
  const owner = currentOwner();
  if (!owner) return false;
  const target = hostAndPort(host, port);
  const resume = session.settings.levels.network === 'error' ? connection.hold() : undefined;
  // Two ticks later, node:http has put its request on the socket.
  nextTick?.(nextTick, () => {
    const isForbidden = reportConnection(connection, owner, target);
    if (resume && isForbidden) block(socket, target);
    else resume?.();
  });
  return resume !== undefined;
}

export const networkCheck: Check = {
  kinds: ['network'],
  install() {
    watchConnections(guard);
    watchUndici();
  },
  // Loading node:http takes time, so it is left to whoever needs it.
  beforeCall: () => void (hasHttpJustLoaded() && watchAgents()),
  openFile: ({ realm }) => rememberCallers(realm.global),
};
