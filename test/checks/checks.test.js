import path from 'node:path';
import { expect, it } from 'vitest';
import { describeCases } from '../support/cases.js';
import { runOnce } from '../support/project.js';
import { everyRunner, mocha12 } from '../support/runners.js';

const files = {
  'loose-ends.config.json': { checks: { output: 'error', delay: { overMs: 600 } } },
  'node_modules/chatty/index.js': `
    exports.setUp = () => {
      globalThis.chattyRegistry ??= new Map();
      if (!exports.isListening) process.on('SIGUSR2', () => {});
      exports.isListening = true;
    };
    exports.notify = () => void new Promise((resolve) => setTimeout(resolve));
    exports.load = (done) => require('node:fs').readFile(__filename, done);
    exports.log = (format) => require('node:fs').stat(__filename, () => {});
    let last = Promise.resolve();
    exports.enqueue = (job) => new Promise((resolve) => void (last = last.then(job).then(resolve)));
    exports.onIdle = () => new Promise((resolve) => void last.then(resolve));
    exports.cache = (ms) => void setTimeout(() => {}, ms);
    exports.retry = async () => void new Promise((resolve) => setTimeout(resolve, 600_000));`,
};

for (const runner of everyRunner) {
  describeCases('checks', runner, path.join(import.meta.dirname, 'fixtures/checks'), { files });
}

it('does not take its own wrapper on Response for a change that the first test to fetch has left', async () => {
  const source = `
    it('fetches', () => fetch('data:,1'));
    it('stubs', () => { const { json } = Response.prototype; Response.prototype.json = () => 1; Response.prototype.json = json; });
    it('leaves a stub', () => { Response.prototype.text = () => 'a'; });`;
  const { findings } = await runOnce(mocha12, { 'a.test.js': source });
  expect(findings.map(({ kind, owner }) => `${kind} ${owner.titles}`)).toEqual(['global leaves a stub']);
});
