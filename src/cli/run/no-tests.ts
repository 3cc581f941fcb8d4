/** Says why no test was observed, by the one cause that applies. */
import { basename } from 'node:path';
import { manifestIn, packageFolderOf } from '../../config/root.ts';
import type { Run } from '../../report/run.ts';
import { packageOf } from '../../stack/classify.ts';

const MANAGERS = /^(?:npm|npx|pnpm|yarn|corepack|cross-env|turbo|nx|loose-ends)\b/;

export interface Attempt {
  command: string[];
  code: number;
  /** The Node programs that failed, first to last, each with its exit code. */
  failures: [script: string, code: number][];
}

function scriptOf([manager = '', ...args]: string[]): { name: string; text: unknown } | undefined {
  const name = args[0] === 'run' ? args[1] : args[0] === 't' ? 'test' : args[0];
  const isScript =
    /^(?:npm|pnpm|yarn|bun)$/.test(manager) && (args[0] === 'run' || (name === 'test' && manager !== 'bun'));
  if (!isScript || !name || args.length > (args[0] === 'run' ? 2 : 1)) return undefined;
  return { name, text: manifestIn(packageFolderOf(process.cwd()) ?? '.')?.scripts?.[name] };
}

function causeOf({ runners, files, notices }: Run, { command, code, failures }: Attempt): string {
  const ran = `\`${command.join(' ')}\` exited with ${code}`;
  const unwatched = notices.filter((notice) => / unwatched, in /.test(notice));
  if (unwatched.length > 0) return `${unwatched.join(' ')} docs/runners.md lists the set-ups that can be watched.`;
  if (files.length > 0) return `${ran}, and ${runners.join(' and ')} loaded files but ran no test in them.`;
  const script = scriptOf(command);
  if (script && (typeof script.text !== 'string' || /no test specified/.test(script.text))) {
    const lack = packageFolderOf(process.cwd())
      ? `package.json has no "${script.name}" script that runs tests`
      : 'There is no package.json here';
    return `${lack}. Give the command yourself, as in \`loose-ends -- jest\`.`;
  }
  const names = failures.map(([path, status]) => ({
    name: basename(path).replace(/(?:-cli)?\.[cm]?js$/, ''),
    status,
    path,
  }));
  const step = names.find(({ name, path }) => !MANAGERS.test(name) && !MANAGERS.test(packageOf(path) ?? ''));
  if (step) return `\`${step.name}\` exited with ${step.status} before any test ran. Its own output above says why.`;
  if (code !== 0) return `${ran} before any test ran. Its own output above says why.`;
  const text = `${command.join(' ')} ${typeof script?.text === 'string' ? script.text : ''}`;
  if (/\bdeno\b/.test(text)) return `${ran}. Deno is not supported: docs/runners.md lists what is.`;
  const [elsewhere] = /\b(?:docker|podman|ssh|sudo|env -i)\b/.exec(text) ?? [];
  if (elsewhere) return `${ran}, and ${elsewhere} does not pass our environment on. Run loose-ends inside it.`;
  return `${ran} without running a test file under a runner that loose-ends knows. docs/runners.md lists those.`;
}

export function whyNoTests(run: Run, attempt: Attempt): string {
  return `no test was observed. ${causeOf(run, attempt)}`;
}
