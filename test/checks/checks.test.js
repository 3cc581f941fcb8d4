import path from 'node:path';
import { describeCases } from '../support/cases.js';
import { everyRunner } from '../support/runners.js';

const files = {
  'loose-ends.config.json': { checks: { output: 'error', delay: { overMs: 600 } } },
  'node_modules/chatty/index.js': `
    exports.setUp = () => {
      globalThis.chattyRegistry ??= new Map();
      if (!exports.isListening) process.on('SIGUSR2', () => {});
      exports.isListening = true;
    };
    exports.cache = (ms) => void setTimeout(() => {}, ms);
    exports.retry = async () => void new Promise((resolve) => setTimeout(resolve, 600_000));`,
};

for (const runner of everyRunner) {
  describeCases('checks', runner, path.join(import.meta.dirname, 'fixtures/checks'), { files });
}
