import path from 'node:path';
import { expect, it } from 'vitest';
import { describeCases } from '../support/cases.js';
import { runOnce } from '../support/project.js';
import { jest29, newestRunners, nodeHere, nodeTest, vitest3 } from '../support/runners.js';

const allow = ['*.allowed.test', 'db.made-up.test:1'];
const files = { 'loose-ends.config.json': { checks: { network: { allow } } } };

for (const runner of [...newestRunners, jest29, vitest3, nodeHere]) {
  describeCases('network', runner, path.join(import.meta.dirname, 'fixtures/network'), { files });
}

const fetching = `
  const server = require('node:http').createServer((_, response) => response.end('ok'));
  beforeAll(() => require('node:events').once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close());
  it('fetches', async () => {
    const response = await fetch('http://127.0.0.1:' + server.address().port + '/a?key=hush');
    require('node:assert').strictEqual(await response.text(), 'ok');
  });`;

it('lets a request through when it is only a warning, and keeps its secrets out of every output', async () => {
  const { status, findings, output, report } = await runOnce(
    nodeTest,
    { ...files, 'a.test.js': fetching },
    { flags: ['--warn'] },
  );
  expect(findings).toMatchObject([{ kind: 'network', level: 'warn' }]);
  expect(status).toBe(0);
  expect(JSON.stringify(report) + output.replace(/^.*await fetch.*$/m, '')).not.toContain('hush');
});

it.each([nodeHere, ...newestRunners.slice(-1)])('lets an ignored socket connect again under $name', async (runner) => {
  const reconnecting = `
    const { once } = require('node:events');
    const net = require('node:net');
    it('reconnects', async () => {
      const server = net.createServer((peer) => peer.once('data', (data) => peer.end(data))).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const socket = new net.Socket();
      for (const word of ['one', 'two', 'three']) {
        socket.connect(server.address().port, '127.0.0.1').write(word);
        require('node:assert').strictEqual(String(await once(socket, 'data')), word);
        await once(socket, 'close');
      }
      server.close();
    });`;
  const config = { checks: { network: { allow: [] } }, ignore: [{ kind: 'network' }] };
  const { status, output } = await runOnce(runner, { 'loose-ends.config.json': config, 'a.test.js': reconnecting });
  expect(status, output).toBe(0);
});
