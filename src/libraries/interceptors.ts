import type { Library } from '../core/library.ts';

/** @mswjs/interceptors, through which msw and nock take requests. */
export const interceptors: Library = {
  packages: ['@mswjs/interceptors'],
  actsForProject: true,
  // It connects a socket whose handle it has replaced. A request that it lets through gets a second, real socket.
  stagesConnection: (socket, options) =>
    (Object(options) as { lookup?: { name?: string } }).lookup?.name === 'mockLookup' &&
    Object.getOwnPropertySymbols(socket).some(({ description }) => description === 'kPatched'),
};
