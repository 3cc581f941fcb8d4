export { classifyFile, type FileKind, packageOf } from '../stack/classify.ts';
export { codeFrame, type CodeFrameOptions } from '../stack/code-frame.ts';
export { filterFrames, type FilterOptions, type HiddenFrames } from '../stack/filter.ts';
export { formatFrame, type Frame } from '../stack/frame.ts';
export type { FramePattern } from '../stack/match.ts';
export { parseStack } from '../stack/parse.ts';
export { mapFrame, mapFrameWith } from '../stack/source-map.ts';
