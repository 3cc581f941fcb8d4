/** Puts questions to the libraries that the session knows. */
import { packageOf } from '../stack/classify.ts';
import type { Frame } from '../stack/frame.ts';
import type { Library } from './library.ts';
import { perSession, session } from './session.ts';

const byPackage = perSession(
  () => new Map(session.libraries.flatMap((library) => library.packages.map((name) => [name, library] as const))),
);

export function libraryNamed(name: string | undefined): Library | undefined {
  return name === undefined ? undefined : byPackage().get(name);
}

export function libraryOf({ file }: Frame): Library | undefined {
  return libraryNamed(packageOf(file));
}

export function isEnvironmentFrame(frame: Frame): boolean {
  return libraryOf(frame)?.role === 'environment';
}

/** The first answer that a library has. */
export function askLibraries<Answer>(ask: (library: Library) => Answer | false | undefined): Answer | undefined {
  for (const library of session.libraries) {
    const answer = ask(library);
    if (answer) return answer;
  }
  return undefined;
}

export function isWrapperFrame(frame: Frame): boolean {
  return libraryOf(frame)?.role === 'wrapper';
}
