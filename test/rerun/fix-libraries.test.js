// Each edit that concerns a library, proven against that library.
import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { mocha12, vitest5 } from '../support/runners.js';

/** Written in parts, or the Vitest that runs this file would act on it. */
const IN_JSDOM = ['// @vitest', 'environment jsdom'].join('-');
const REACT = `${IN_JSDOM}
import { render } from '@testing-library/react';
import { act, createElement, useEffect, useState } from 'react';
import { it } from 'vitest';

globalThis.IS_REACT_ACT_ENVIRONMENT = true;
`;

const FILES = {
  'clock.mjs': `import { useEffect } from 'react';
export function Clock() {
  useEffect(() => {
    const timer = setInterval(() => {}, 5000);
    return () => clearInterval(timer);
  }, []);
  return null;
}
`,
  'cleanup.test.mjs': `${REACT}import { Clock } from './clock.mjs';

it('ticks', () => {
  render(createElement(Clock));
});
`,
  'act.test.mjs': `${REACT}
it('loads', () => {
  let load;
  function Name() {
    const [name, setName] = useState('');
    load = () => void Promise.resolve('mug').then(setName);
    return name;
  }
  render(createElement(Name));
  act(() => {
    load();
  });
});
`,
  'listener.test.mjs': `${IN_JSDOM}
import { it } from 'vitest';

it('listens', () => {
  const onResize = () => {};
  window.addEventListener('resize', onResize);
});

it('resizes', () => {
  window.dispatchEvent(new Event('resize'));
});
`,
  'msw.test.mjs': `import { http, HttpResponse } from 'msw';
import { setupServer } from 'msw/node';
import { afterAll, beforeAll, it } from 'vitest';

const url = 'http://127.0.0.1:4567/price';
const server = setupServer(http.get(url, () => HttpResponse.json(1)));
beforeAll(() => server.listen({ onUnhandledRequest: 'error' }));
afterAll(() => server.close());

it('overrides', async () => {
  server.use(http.get(url, () => HttpResponse.json(2)));
  await fetch(url);
});

it('asks', () => fetch(url));
`,
  'nock.test.mjs': `import nock from 'nock';
import { it } from 'vitest';

nock.disableNetConnect();

it('intercepts', () => {
  nock('http://127.0.0.1:4567').get('/price').reply(200);
});

it('asks', () => fetch('http://127.0.0.1:4567/price').catch(() => {}));
`,
};

it('mends what React, Testing Library, the DOM, msw and nock were left with', () =>
  inProject(vitest5, FILES, async (project) => {
    const { status, output } = await project.cli(['fix', '--', ...vitest5.command]);
    expect([status, output], output).toEqual([0, expect.stringContaining(' 0 left for a person')]);
    expect(project.read('cleanup.test.mjs')).toContain('afterEach(cleanup);');
    expect(project.read('act.test.mjs')).toContain('await act(async () => {');
    expect(project.read('listener.test.mjs')).toContain("window.removeEventListener('resize', onResize)");
    expect(project.read('msw.test.mjs')).toContain('server.resetHandlers()');
    expect(project.read('nock.test.mjs')).toContain('nock.cleanAll()');
  }));

it('passes done, and makes the callers of a helper in another file wait', () => {
  const files = {
    'test/helper.cjs': `const save = () => new Promise((resolve) => setTimeout(resolve, 300));
function seed() {
  save();
}
module.exports = { save, seed };
`,
    'a.test.cjs': `const { save, seed } = require('./test/helper.cjs');

it('ends', (done) => {
  save().then(done());
});

it('seeds', () => {
  seed();
});
`,
  };
  return inProject(mocha12, files, async (project) => {
    const { status, output } = await project.cli(['fix', '--', 'mocha', 'a.test.cjs']);
    expect(status, output).toBe(0);
    expect(project.read('a.test.cjs')).toMatch(/then\(done\);[^]*async \(\) => \{\n {2}await seed/);
    expect(project.read('test/helper.cjs')).toContain('async function seed() {\n  await save();');
  });
});
