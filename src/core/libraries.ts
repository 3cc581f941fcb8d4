/** Puts questions to the libraries that the session knows. */
import { packageOf } from '../stack/classify.ts';
import type { Frame } from '../stack/frame.ts';
import type { AnyFunction } from './intercept/patch.ts';
import type { Library } from './library.ts';
import { perSession, session } from './lifecycle/session.ts';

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

type Question = 'callsOf' | 'clockIn' | 'isFake' | 'stagesConnection' | 'stateOf' | 'watchRunLoop';
type Answerer<Name extends Question> = NonNullable<Library[Name]>;

const answerers = perSession((): Partial<Record<Question, AnyFunction[]>> => ({}));

/** The first answer that a library has. */
export function askLibraries<Name extends Question>(
  question: Name,
  ...about: Parameters<Answerer<Name>>
): ReturnType<Answerer<Name>> | undefined {
  const asked: AnyFunction[] = (answerers()[question] ??= session.libraries.flatMap((each) => each[question] ?? []));
  for (const ask of asked) {
    const answer = ask(...about) as ReturnType<Answerer<Name>>;
    if (answer) return answer;
  }
  return undefined;
}

export function isWrapperFrame(frame: Frame): boolean {
  return libraryOf(frame)?.role === 'wrapper';
}
