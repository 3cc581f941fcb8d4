export const HELP = `Usage: loose-ends [options] [--] [command...]

Runs your tests, with \`npm test\` unless a command is given, and reports what they
leave behind: console errors, network calls, timers, promises, handles and more.

Options:
  --warn           make every finding a warning, so that none fails the run
  --strict         make every warning an error
  --config FILE    use FILE in place of loose-ends.config.{ts,js,mjs,cjs,json}
  --full-stack     keep the frames of the runner and the runtime
  --json FILE      write the report as JSON
  -h, --help       show this help
  -v, --version    show the version

Other commands, each with its own --help:
  loose-ends trace [FILE]    map, filter and print the stack traces in a log

Exit codes:
  0  nothing at error level
  1  tests failed, or errors were found
  2  loose-ends could not do its job
`;
