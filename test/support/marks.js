// Compares a run with the marks in a file of cases. A comment `// finds: kind "text"` says that the nearest "dirty:"
// title above (or the file) has a finding that points at that line. `// through:` asks only that the line is in its
// stack, and `// also:` that there is such a finding. Any other finding is a false alarm.

export function marksIn(source) {
  let title;
  return source.split('\n').flatMap((text, index) => {
    title = /'(dirty: .*?)',/.exec(text)?.[1] ?? title;
    const marks = [...text.matchAll(/\/\/ (finds|through|also): ([\w-]+)(?: "(.*?)")?/g)];
    return marks.map(([, how, kind, message = '']) => ({ title, how, kind, message, line: index + 1 }));
  });
}

function fits(finding, { title, how, kind, message, line }) {
  const isOnLine = (place) => place?.file === finding.owner.file && place.line === line;
  const isPlaced = how === 'also' || (how === 'finds' ? isOnLine(finding.at) : finding.stack.some(isOnLine));
  return (
    finding.owner.titles.at(-1) === title && finding.kind === kind && finding.message.includes(message) && isPlaced
  );
}

/** A suite has no verdict, so its title is left out. */
function testsIn(source) {
  return [...source.matchAll(/(\bdescribe[\w.]*\(\s*)?'((?:dirty|clean): .*?)',/g)]
    .filter(([, isSuite]) => !isSuite)
    .map(([, , title]) => title);
}

/** A finding that comes after the runner has reported its test cannot fail that test. */
function statusesAllowed(title, findings) {
  if (title.startsWith('clean: ')) return ['passed'];
  return findings.some(({ owner, late }) => !late && owner.titles.at(-1) === title) ? ['failed'] : ['passed', 'failed'];
}

function verdictProblems(title, findings, verdicts) {
  const own = verdicts.filter((verdict) => verdict.title === title);
  if (own.length === 0) return [`no verdict: ${title}`];
  const allowed = statusesAllowed(title, findings);
  return own
    .filter(({ status }) => !allowed.includes(status))
    .map(({ status, failure }) => `${status}, not ${allowed.join(' or ')}: ${title}${failure ? `\n${failure}` : ''}`);
}

/** One line for each difference. `findings` are the file's, and `verdicts` come from the runner's own report. */
export function problemsIn(source, findings, verdicts) {
  const marks = marksIn(source);
  return [
    ...marks
      .filter((mark) => !findings.some((finding) => fits(finding, mark)))
      .map(({ kind, title, line }) => `missed ${kind} of "${title ?? '(file)'}" at line ${line}`),
    ...findings
      .filter((finding) => !marks.some((mark) => fits(finding, mark)))
      .map(
        ({ kind, owner, at, message }) =>
          `false ${kind} of "${owner.titles.at(-1) ?? '(file)'}" at ${at?.file}:${at?.line}: ${message}`,
      ),
    ...testsIn(source).flatMap((title) => verdictProblems(title, findings, verdicts)),
  ];
}
