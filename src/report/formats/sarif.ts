/** SARIF 2.1.0, with one rule for each kind and one result for each new finding. It keeps to what GitHub reads. */
import { createHash } from 'node:crypto';
import { join, posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Finding, KINDS, ownerLabel, type Place } from '../../core/findings/finding.ts';
import { HINTS } from '../../core/findings/hints.ts';
import { identityOf, signatureOf } from '../../core/findings/known.ts';
import { numeral, printable } from '../../core/text.ts';
import { isAbsolute, isUrl, relativePath } from '../../stack/paths.ts';
import { jsonList, type Report } from '../json.ts';

const SCHEMA = 'https://json.schemastore.org/sarif-2.1.0.json';
/** GitHub refuses a run with more. */
const MAX_RESULTS = 25_000;

/** A viewer would take `[text](target)` for a link and `{0}` for a placeholder. */
function message(text: string): { text: string } {
  const plain = printable(text).replace(/\[([^[\]]*)\](?=\()/g, '\\[$1\\]');
  return { text: plain.replace(/\{\d+\}/g, '{$&}') };
}

function artifactAt(file: string): object {
  if (/^https?:/.test(file) && URL.canParse(file)) return { uri: new URL(file).href };
  const path = file
    .replace(/\p{Surrogate}/gu, '\ufffd')
    .split('/')
    .map(encodeURIComponent)
    .join('/');
  return isAbsolute(file)
    ? { uri: `file://${path.replace(/^([a-z])%3A/i, '/$1:')}` }
    : { uri: path, uriBaseId: 'SRCROOT' };
}

/** GitHub ignores `uriBaseId`, and takes each path to start at the repository's root. */
function locationOf({ file: inProject, line, column }: Place, project: string): object {
  const file = isAbsolute(inProject) || isUrl(inProject) ? inProject : posix.join(project, inProject);
  const region = line ? { startLine: line, startColumn: column || undefined } : undefined;
  return { physicalLocation: { artifactLocation: artifactAt(file), region } };
}

/** `project` is the way from the repository's root to `root`. */
function resultOf(finding: Finding, root: string, project: string): object {
  const { kind, level, owner, at, late, cause, count } = finding;
  const frames = finding.stack.filter(({ line }) => line).map((frame) => ({ location: locationOf(frame, project) }));
  const identity = `${owner.file} ${identityOf(signatureOf(finding, root))}`;
  return {
    ruleId: kind,
    ruleIndex: KINDS.indexOf(kind),
    level: level === 'error' ? 'error' : 'warning',
    message: message(`${finding.message}\nIn ${ownerLabel(owner)}`),
    // A dependency's file is not in the repository, so a viewer could not show it.
    locations: [locationOf(at && !at.file.includes('node_modules/') ? at : { file: owner.file, line: 1 }, project)],
    stacks: frames.length > 0 ? [{ frames }] : undefined,
    partialFingerprints: { 'looseEnds/v1': createHash('sha256').update(identity).digest('hex').slice(0, 32) },
    occurrenceCount: Math.max(count, 1),
    baselineState: 'new',
    properties: { owner, late, cause },
  };
}

export function* sarifOf(
  { findings, root, faults, interrupted }: Report,
  version: string,
  repository = root,
): Generator<string> {
  // GitHub ignores `suppressions` too, so a known finding would be an open alert.
  const results = ['error', 'warn'].flatMap((level) => findings.filter((finding) => finding.level === level));
  const cut =
    results.length > MAX_RESULTS
      ? [`Only the first ${numeral(MAX_RESULTS)} of ${numeral(results.length)} findings are listed.`]
      : [];
  const project = relativePath(root, repository);
  const rules = KINDS.map((id) => ({
    id,
    shortDescription: { text: `A test left a loose end: ${id}` },
    fullDescription: { text: HINTS[id] },
    help: { text: HINTS[id] },
  }));
  const run = {
    tool: { driver: { name: 'loose-ends', version, rules } },
    originalUriBaseIds: { SRCROOT: { uri: pathToFileURL(join(repository, '/')).href } },
    columnKind: 'utf16CodeUnits',
    invocations: [
      {
        executionSuccessful: faults.length === 0 && !interrupted,
        toolExecutionNotifications: [
          ...faults.map((fault) => ({ level: 'error', message: message(fault) })),
          ...cut.map((text) => ({ level: 'warning', message: { text } })),
        ],
      },
    ],
  };
  yield `{"$schema":"${SCHEMA}","version":"2.1.0","runs":[${JSON.stringify(run).slice(0, -1)},"results":`;
  yield* jsonList(results.slice(0, MAX_RESULTS), (finding) => resultOf(finding, root, project));
  yield '}]}\n';
}
