/** Under Playwright the work is in another process, and a step that nobody awaits races the next one even if it wins. */
import type { Step } from '../../core/lifecycle/check.ts';
import { afterMicrotasks, stateOf } from '../../probes/async/thenables.ts';
import { reportDropped } from './report.ts';
import { isCloser } from './verdict.ts';

/** The page is waiting for these, and the test for the page. */
const ANSWER = /^(?:fulfill|continue|abort|fallback|accept|dismiss)$/;
const QUESTION =
  /^(?:is(?:Visible|Hidden|Enabled|Disabled|Checked|Editable)|textContent|innerText|innerHTML|inputValue|getAttribute|count|title|content|boundingBox|all(?:InnerTexts|TextContents)?|evaluate(?:All)?|\$|\$\$|waitFor\w*)$/;

export function watchBrowsersPromise({ site, scope: { owner } }: Step, thenable: object): void {
  if (ANSWER.test(site.name) || isCloser(site.name)) return;
  afterMicrotasks(() => {
    if (stateOf(thenable) !== 'pending' || owner.state === 'ended') return;
    const message = 'A step that nobody awaited ran side by side with the next one';
    reportDropped({ owner, call: site, message, hint: 'Await it, or mark it with `void` if it is meant to.' });
  });
}

export function noteBrowsersStatement({ site, scope: { owner } }: Step): void {
  if (site.role !== 'truthiness' || !owner.realm.drivesBrowser || !QUESTION.test(site.name)) return;
  const hint = `Await ${site.name}() inside the assertion, or use a matcher that waits, such as toBeVisible().`;
  reportDropped({ owner, call: site, message: 'An assertion was made on a promise, which is always truthy', hint });
}
