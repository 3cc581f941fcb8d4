/** What is known of a process's Jasmine run: its files, what they declared, and the spec that is running. */
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { endSuite } from '../../core/lifecycle/lifecycle.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { isSpy } from '../../probes/mocks/spies.ts';
import { sharedFiles, type SharedFiles } from '../shared/shared-files.ts';
import { Spec } from './spec.ts';

interface Result {
  id: string;
  description: string;
  failedExpectations: { message: string }[];
}

export class Run {
  /** By Jasmine's id: the owner of each suite, and the owner around each spec. */
  readonly declared = new Map<string, Owner>();
  /** The suite whose `describe` callback is running. */
  declaring: Owner | undefined;
  /** Our reporter has had `jasmineStarted`. */
  hasStarted = false;
  #announced: Result | undefined;
  #spec: Spec | undefined;
  #seesErrors = true;

  readonly files: SharedFiles;

  constructor(beforeOpening?: (path: string) => void) {
    this.files = sharedFiles(
      {
        runner: 'Jasmine',
        global: globalThis,
        declaringSuite: () => this.declaring,
        takesUncaught: (owner) => this.#seesErrors && owner === this.#spec?.owner && owner.state === 'open',
        // Jasmine removes its spies after the last afterEach.
        restores: { isStubbed: (area, name) => area === 'global' && isSpy(peek(globalThis, name)) },
      },
      beforeOpening,
    );
  }

  readonly reporter = {
    jasmineStarted: (): void => void (this.hasStarted = true),
    specStarted: (result: Result): void => void (this.#announced = result),
    specDone: ({ failedExpectations }: Result): Promise<void> | undefined => {
      const spec = this.#spec;
      this.#announced = this.#spec = undefined;
      return outside(() => spec?.conclude(failedExpectations.some(({ message }) => !message.startsWith('LooseEnd'))));
    },
    suiteDone: ({ id }: Result): Promise<void> | undefined => {
      const suite = this.declared.get(id);
      // After a top-level beforeAll has failed, suites are reported once our afterAll has ended their files.
      if (!suite || this.files.all().length === 0) return undefined;
      const current = this.files.renewed(suite);
      return current.state === 'open' ? outside(() => endSuite(current)) : undefined;
    },
  };

  /** For judging an uncaught error that Jasmine will not be told of. */
  withoutJasmine<Result>(judge: () => Result): Result {
    this.#seesErrors = false;
    try {
      return judge();
    } finally {
      this.#seesErrors = true;
    }
  }

  /** It is begun by its first hook or its body, since `specStarted` also comes for a spec that is filtered out. */
  currentSpec(): Spec | undefined {
    if (this.#spec || !this.#announced) return this.#spec;
    const { id, description } = this.#announced;
    this.#spec = new Spec(this.files.renewed(this.declared.get(id) ?? this.files.at(undefined)), description);
    return this.#spec;
  }
}
