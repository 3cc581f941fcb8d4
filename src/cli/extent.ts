/** Tells from a test command whether it asks for the whole suite. What a package's own script asks for counts as whole. */
import type { Extent } from '../report/json.ts';
import { picksFiles } from '../rerun/picks-files.ts';

const BY_TITLE =
  /^(?:-[tgfm]|--(?:testNamePattern|test-name-pattern|test-skip-pattern|test-only|f?grep|grep-invert|filter|match|tags-?filter))(?:=|$)/i;
const BY_FILE =
  /^(?:-[ow]|related|--(?:only-?changed|only-?failures|changed|changed-?since|last-?commit|find-?related-?tests|test-?path-?(?:ignore-?)?patterns?|(?:select|ignore)-?projects|project|workspace|dir|exclude|ignore))(?:=|$)/i;
const NOT_A_FILTER = /^(?:run|test|t|exec|node|jest|vitest|mocha|jasmine|qunit|tape|ava|playwright|\d+|\.)$/;

export function extentOf([, ...args]: string[], files: string[]): Extent {
  const filtered = args.some((word) => BY_TITLE.test(word));
  const isNarrowed =
    filtered || args.some((word) => BY_FILE.test(word) || (!NOT_A_FILTER.test(word) && picksFiles(word, files)));
  const [, index, total] = /--(?:test-)?shard[= ](\d+)\/(\d+)/.exec(args.join(' ')) ?? [];
  const shard = total && !isNarrowed ? { index: Number(index), total: Number(total) } : undefined;
  return { partial: isNarrowed || Number(total) > 1, filtered, shard };
}
