/** A Playwright reporter that tells the command what passed. */
import { findRunFolder } from './run-folder.ts';
import { tellOfTally } from './tell-command.ts';

export default class Tallies {
  readonly #folder = findRunFolder();

  printsToStdio(): boolean {
    return false;
  }

  onTestEnd({ location }: { location: { file: string } }, { status }: { status: string }): void {
    if (this.#folder && status === 'passed')
      tellOfTally(this.#folder, { runner: 'Playwright', path: location.file, passed: 1 });
  }
}
