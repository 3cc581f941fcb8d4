export const OUTPUT_HELP = `  --update-baseline   accept today's findings in loose-ends.baseline.json
  --prune-baseline    remove the baseline's entries that have been fixed
  --json FILE         write the report as JSON, which \`merge\` reads
  --html FILE         write it as one self-contained page
  --sarif FILE        write it as SARIF 2.1.0
  --junit FILE        write it as JUnit XML
  --full-stack        keep the frames of the runner and the runtime`;

export const HELP = `Usage: loose-ends [options] [--] [command...]

Runs your tests, by the test script unless a command is given, and reports what
they leave behind: missing awaits, console errors, network calls, timers and more.

Options:
  --warn              make every finding a warning, so that none fails the run
  --strict            make every warning an error
  --config FILE       use FILE in place of loose-ends.config.{ts,js,json,…}
${OUTPUT_HELP}
  -h, --help          show this help
  -v, --version       show the version

Examples:
  loose-ends --warn                 a first look, which fails nothing
  loose-ends init                   accept what is there, and fail on new ones
  loose-ends -- jest src/cart       any command of your own
  loose-ends --html report.html     every cause, on one page

Other commands, each with its own --help:
  loose-ends init                 record a baseline, and print the line for CI
  loose-ends fix                  edit the tests, and keep what a rerun proves
  loose-ends shake                make flaky tests fail now, and name the line
  loose-ends merge REPORT...      join the JSON reports of several shards
  loose-ends bisect --test TITLE  find the earlier test that makes this one fail
  loose-ends trace [FILE]         map, filter and print the stack traces in a log

Exit codes:
  0  nothing at error level
  1  tests failed, or errors were found
  2  loose-ends could not do its job
`;
