import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { chromium, CHROMIUM_FLAGS } from '../support/browsers.js';
import { Project } from '../support/project.js';
import { mocha12 } from '../support/runners.js';
import { finding, HOSTILE, reportWith } from '../support/findings.js';
import { requireTool } from '../support/reports.js';

const FILES = {
  'a.test.js': `let ticks = 0;
it('is first', () => {});
it('polls', () => { setInterval(() => ticks++, 5); });
it('stands by', (done) => void setTimeout(done, 50));
it('counts', (done) => { const before = ticks; setTimeout(() => done(ticks === before ? undefined : new Error('moved')), 50); });`,
  'b.test.js': `it(${JSON.stringify(HOSTILE)}, () => console.error('%s', ${JSON.stringify(HOSTILE)}));`,
};

describe.skipIf(!chromium)('the HTML report in Chromium', () => {
  let browser, project;
  beforeAll(async () => {
    project = new Project(mocha12, FILES);
    await project.run({ flags: ['--html', 'report.html'] });
    browser = await requireTool('playwright-core').chromium.launch({ executablePath: chromium, args: CHROMIUM_FLAGS });
  });
  afterAll(async () => {
    await browser?.close();
    project.remove();
  });

  async function open(name = 'report.html') {
    const page = await browser.newPage();
    const url = pathToFileURL(path.join(project.root, name)).href;
    const problems = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    page.on('request', (request) => request.url() === url || problems.push(request.url()));
    await page.goto(url);
    return { page, problems, status: () => page.textContent('#status') };
  }

  it('names the project, the command and the test, opens a path in an editor, and tells failed tests apart', async () => {
    const { page } = await open();
    expect(await page.textContent('header')).toMatch(/my app \(v2\)[^]*mocha \*\.test\.\*[^]*\d{4}/);
    expect(await page.textContent('#causes .body > :first-child')).toBe('Test a.test.js › polls');
    expect(await page.getAttribute('.place a', 'href')).toMatch(
      /^vscode:\/\/file\/.*my%20app%20\(v2\)\/a\.test\.js:3:\d+$/,
    );
    await page.selectOption('#editor', 'webstorm');
    expect(await page.getAttribute('.place a', 'href')).toMatch(/^webstorm:.*a\.test\.js&line=3$/);
    const states = await page
      .locator('#timeline .axis .test')
      .evaluateAll((tests) => tests.map(({ className }) => className));
    expect(states).toEqual(['test passed', 'test found', 'test passed', 'test failed']);
  });

  it('ranks causes, shows their code, keeps text as text and loads nothing', async () => {
    const { page, problems } = await open();
    expect(await page.locator('#causes .tag').allTextContents()).toEqual(['error · timer', 'error · console.error']);
    expect(await page.textContent('.code mark')).toContain("3it('polls'");
    await page.click('#causes .card:last-child summary');
    await page.waitForSelector('#causes .card:last-child .code');
    expect(await page.textContent('#causes .card:last-child')).toContain('</script><img src=x onerror=');
    expect([await page.locator('img').count(), problems]).toEqual([0, []]);
  });

  it('draws a leftover from its test across those that it ran in', async () => {
    const { page } = await open();
    const titles = (selector) =>
      page.$$eval(selector, (all) => all.map(({ title, style }) => `${title} ${style.left}`));
    expect(await titles('.lane .made')).toEqual(['Made by polls 25%']);
    expect(await titles('.lane .hit')).toEqual(['Ran inside stands by 50%', 'Ran inside counts 75%']);
    expect(await titles('.lane .hit.failed')).toEqual(['Ran inside counts 75%']);
  });

  it('is filtered and opened by keyboard', async () => {
    const { page, status } = await open();
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press('/', 'z', 'z');
    expect(await status()).toBe('0 findings from 0 causes');
    await press('Backspace', 'Backspace', 'Tab', 'ArrowDown');
    expect(await page.locator('#causes .tag').allTextContents()).toEqual(['error · console.error']);
    await press('ArrowUp', 'Tab', 'ArrowDown');
    expect(await page.locator('#causes .tag').allTextContents()).toEqual(['error · timer']);
    await press('Tab', 'Tab', 'Tab', 'Enter');
    expect(await page.locator('#causes .card > details[open]').count()).toBe(0);
  });

  it('follows light and dark, and fits a narrow screen', async () => {
    const { page } = await open();
    const background = async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      return page.evaluate('getComputedStyle(document.body).backgroundColor');
    };
    expect(await background('dark')).not.toBe(await background('light'));
    await page.setViewportSize({ width: 375, height: 700 });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(375);
  });

  it("folds a library's frames and a long list of tests, and prints console groups", async () => {
    const library = ['send', 'get'].map((name, n) => ({ file: 'node_modules/got/a.js', line: n + 1, function: name }));
    const findings = ['a', 'b', 'c', 'd'].map((title) =>
      finding({ owner: { file: 'a.test.js', titles: [title] }, message: '', groups: ['cart'], stack: library }),
    );
    project.write({ 'folded.json': reportWith(findings) });
    await project.cli(['merge', 'folded.json', '--html', 'folded.html']);
    const { page } = await open('folded.html');
    expect(await page.textContent('#causes .what b')).toBe('(an empty message)');
    expect(await page.textContent('#causes .stack')).toBe('at got (2 frames): send ← get');
    expect(await page.textContent('#causes')).toContain('console group "cart"');
    expect(await page.locator('.findings li').count()).toBe(0);
    await page.click('text=4 findings in 4 tests');
    await page.waitForSelector('.findings li');
    expect(await page.locator('.findings li').count()).toBe(4);
  });

  it('draws 50,000 findings a page at a time, and finds any one', async () => {
    const findings = Array.from({ length: 50_000 }, (_, n) =>
      finding({ cause: `cause ${n % 5000}`, owner: { file: `${n % 100}.test.js`, titles: [`case-${n}-x`] } }),
    );
    project.write({ 'big.json': reportWith(findings) });
    await project.cli(['merge', 'big.json', '--html', 'big.html']);
    const { page, status, problems } = await open('big.html');
    expect(await status()).toBe('50,000 findings from 5,000 causes');
    expect(await page.locator('*').count()).toBeLessThan(3000);
    await page.click('#causes > div > .more');
    expect(await page.locator('#causes .card').count()).toBe(100);
    await page.fill('#search', 'CASE-49999-x');
    expect([await status(), problems]).toEqual(['1 finding from 1 cause', []]);
  });
});
