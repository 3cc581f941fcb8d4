// Records a baseline at one speed, and counts the runs at other speeds that are green. A new leak must then still fail.
import { inProject } from '../test/support/project.js';

/** How long a test's own work takes, in ms. Each timer in the suite is shorter than some and longer than others. */
const PACES = [0, 400, 5, 150, 20, 700, 60, 0, 250, 35];

const FILES = {
  'node_modules/kit/index.js': `let throttle, tries = 0;
    exports.track = () => void (throttle ??= setTimeout(() => (throttle = undefined), 200));
    exports.connect = () => { const loop = setInterval(() => ++tries === 3 && clearInterval(loop), 100); };
    exports.debounce = (fn, ms) => { let timer; return () => { clearTimeout(timer); timer = setTimeout(fn, ms); }; };`,
  'app.js': `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    let flush;
    exports.log = () => void (flush ??= setTimeout(() => (flush = undefined), 100));
    exports.save = () => sleep(50);`,
  'retry.js': `exports.retry = () => void setTimeout(() => console.warn('postgres is slow'), 10);`,
  'new.js': `exports.leak = () => void setTimeout(() => {}, 300);`,
  'a.test.js': `const kit = require('kit'), app = require('./app.js');
    const work = () => new Promise((resolve) => setTimeout(resolve, Number(process.env.PACE)));
    const search = kit.debounce(() => {}, 30);
    it('connects', async () => { kit.connect(); await work(); });
    it('tracks', async () => { kit.track(); app.log(); await work(); });
    it('tracks again', async () => { await work(); kit.track(); app.log(); });
    it('searches', async () => { search(); await work(); });
    it('saves', async () => { app.save(); await work(); });
    it('retries', async () => { require('./retry.js').retry(); await work(); });
    it('sets its own', async () => { setTimeout(() => {}, 80); await work(); });
    it('ends', async () => { await new Promise((resolve) => setTimeout(resolve, 15)); if (process.env.LEAK) require('./new.js').leak(); });`,
};

export function recordAndReplay(runner, recordedAt, runs) {
  return inProject(runner, FILES, async (project) => {
    await project.run({ flags: ['--update-baseline'], env: { PACE: String(recordedAt), DB_PASSWORD: 'postgres' } });
    let green = 0;
    for (let run = 0; run < runs; run++) {
      const PACE = String(PACES[run % PACES.length]);
      const { status, findings } = await project.run({ env: { PACE } });
      if (status === 0) green++;
      for (const { level, message, owner } of findings)
        if (level === 'error') console.log(`    at ${PACE} ms, "${owner.titles}": ${message}`);
    }
    const leaking = await project.run({ env: { PACE: '0', LEAK: '1' } });
    const isCaught = leaking.findings.some(({ level, at }) => level === 'error' && at.file === 'new.js');
    console.log(
      `  ${runner.name.padEnd(16)}recorded at ${recordedAt} ms: ${green} of ${runs} green; a new site ${isCaught ? 'fails' : 'is MISSED'}`,
    );
  });
}
