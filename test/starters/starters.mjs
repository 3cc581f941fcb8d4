// Each framework's starter: how its own generator makes it, how it runs its tests, and where four mistakes are planted.

/** `// finds: KIND` marks the line that must be named. `test` and `check` are the runner's words. */
function mistakes({
  test = 'it',
  parameter = '',
  check = 'expect(true).toBe(true)',
  listen = "window.addEventListener('resize', () => {})",
} = {}) {
  return `
async function save() {
  await new Promise((resolve) => setTimeout(resolve, 300));
}
${test}('drops an await', async (${parameter}) => {
  save(); // finds: promise
  ${check};
});
${test}('leaves an interval', (${parameter}) => {
  setInterval(() => {}, 60000); // finds: timer
  ${check};
});
${test}('logs an error', (${parameter}) => {
  console.error('The form has no address'); // finds: console
  ${check};
});
${test}('leaves a listener', (${parameter}) => {
  ${listen}; // finds: listener
  ${check};
});
`;
}

const FROM_VITEST = `import { expect, it } from 'vitest';\n`;
const ON_PROCESS = "process.on('SIGUSR2', () => {})";

const STORIES = `import { useEffect } from 'react';

function Clock() {
  useEffect(() => {
    const id = setInterval(() => {}, 60000);
    const onResize = () => {};
    window.addEventListener('resize', onResize);
    return () => (clearInterval(id), window.removeEventListener('resize', onResize));
  }, []);
  return <p>Noon</p>;
}
async function save() {
  await new Promise((resolve) => setTimeout(resolve, 3000));
}
export default { component: Clock };
export const Await = {
  play: async () => {
    save(); // finds: promise
  },
};
export const Interval = { play: () => void setInterval(() => {}, 60000) }; // finds: timer
export const Log = { play: () => console.error('The form has no address') }; // finds: console
export const Listener = { play: () => window.addEventListener('scroll', () => {}) }; // finds: listener
export const Tidy = {
  play: async ({ canvas, userEvent }) => {
    await userEvent.click(canvas.getByText('Noon'));
  },
};
export const TidyAgain = Tidy;
`;

const angular = (runner, ...flags) => ({
  generate: [`npx @angular/cli new app --defaults --skip-git --test-runner ${runner}`],
  test: ['npm', 'test', '--', '--watch=false', ...flags],
  planted: { 'src/app/planted.spec.ts': `describe('planted', () => {${mistakes()}});\n` },
});

/** `generate` makes the folder `app`. `files` adds a first test where the generator writes none, as the framework's guide does. */
export const starters = {
  'angular-vitest': angular('vitest'),
  'angular-karma': angular('karma', '--browsers=ChromeHeadless'),
  ember: {
    generate: [
      `npx ember-cli@${process.env.EMBER_CLI ?? 'latest'} new shop --directory app --skip-git`,
      'cd app && npx ember generate component greeting && npx ember generate acceptance-test index',
    ],
    edits: { 'tests/acceptance/index-test.js': (text) => text.replaceAll('/index', '/') },
    test: ['npm', 'test'],
    planted: {
      'tests/unit/planted-test.js': `import { later } from '@ember/runloop';
import { module, test } from 'qunit';
module('planted', () => {${mistakes({ test: 'test', parameter: 'assert', check: 'assert.ok(true)' })}
test('leaves a job', (assert) => {
  later(function remind() {}, 50); // finds: timer
  assert.ok(true);
});
});\n`,
    },
  },
  sveltekit: {
    generate: ['npx sv create app --template minimal --types ts --add vitest=usages:unit,component --install npm'],
    test: ['npm', 'test'],
    planted: { 'src/lib/planted.svelte.spec.ts': FROM_VITEST + mistakes() },
  },
  next: {
    generate: [
      'npx create-next-app app --yes --disable-git',
      'cd app && npm install -D jest jest-environment-jsdom @testing-library/react @testing-library/dom',
    ],
    files: {
      'jest.config.js': `module.exports = require('next/jest')({ dir: './' })({ testEnvironment: 'jsdom' });`,
      '__tests__/page.test.jsx': `import { render, screen } from '@testing-library/react';
import Page from '../app/page';
it('has a heading', () => {
  render(<Page />);
  expect(screen.getByRole('heading', { level: 1 })).toBeTruthy();
});`,
    },
    test: ['npx', 'jest'],
    planted: { '__tests__/planted.test.tsx': mistakes() },
  },
  nuxt: {
    generate: [
      `npx create-nuxt app --template ${process.env.NUXT_TEMPLATE ?? 'minimal'} --packageManager npm --no-gitInit --no-modules`,
      'cd app && npm install -D @nuxt/test-utils vitest @vue/test-utils happy-dom',
    ],
    files: {
      'vitest.config.mts': `import { defineVitestConfig } from '@nuxt/test-utils/config';
export default defineVitestConfig({ test: { environment: 'nuxt' } });`,
      'test/app.test.ts': `${FROM_VITEST}import { mountSuspended } from '@nuxt/test-utils/runtime';
import App from '../app/app.vue';
it('mounts', async () => {
  const app = await mountSuspended(App);
  expect(app.html()).toContain('Nuxt');
  app.unmount();
});`,
    },
    test: ['npx', 'vitest', 'run'],
    planted: { 'test/planted.test.ts': FROM_VITEST + mistakes() },
  },
  expo: {
    generate: [
      'npx create-expo-app app --template blank-typescript --yes',
      'cd app && npx expo install jest-expo jest @testing-library/react-native -- --save-dev',
    ],
    files: {
      'jest.config.js': `module.exports = { preset: 'jest-expo' };`,
      '__tests__/app.test.tsx': `import { render, screen } from '@testing-library/react-native';
import App from '../App';
it('has its text', async () => {
  await render(<App />);
  expect(screen.getByText(/App.tsx/)).toBeTruthy();
});`,
    },
    test: ['npx', 'jest'],
    planted: { '__tests__/planted.test.tsx': mistakes({ listen: ON_PROCESS }) },
  },
  storybook: {
    generate: [
      'npx create-vite app --template react-ts --no-interactive',
      // With its own install it would download a browser, and install system packages.
      'cd app && npm install && npx create-storybook --yes --no-dev --features test --skip-install && npm install',
    ],
    test: ['npx', 'vitest', 'run'],
    planted: { 'src/stories/Planted.stories.tsx': STORIES },
  },
  playwright: {
    generate: ['npx create-playwright app --quiet --no-browsers --browser=chromium --lang=TypeScript'],
    // Its example visits playwright.dev. Here a server on loopback stands in for that.
    edits: { 'tests/example.spec.ts': (text) => text.replaceAll("'https://playwright.dev/'", 'process.env.SITE!') },
    test: ['npx', 'playwright', 'test', '--project=chromium', '--reporter=line', '--retries=0'],
    planted: {
      'tests/planted.spec.ts': `import { expect, test } from '@playwright/test';\n${mistakes({ test: 'test', listen: ON_PROCESS })}`,
    },
  },
};
