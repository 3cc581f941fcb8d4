import { classifyFile } from '../../stack/classify.ts';
import { relativePath } from '../../stack/paths.ts';
import type { Renderer } from '../../stack/render.ts';
import type { Output } from './scan-log.ts';

type Write = (text: string) => void;

export function textOutput(renderer: Renderer, write: Write): Output {
  return {
    text: write,
    trace({ frames, suffix, gaps }) {
      const rows = renderer.rows(frames);
      const code = renderer.codeFrame(rows);
      if (code !== '') write(`\n${code.replace(/^/gm, '  ')}\n\n`);
      let shown = 0;
      const lines = rows.flatMap((row) => {
        const start = shown;
        shown += 'hidden' in row ? row.hidden : 1;
        const following = gaps.filter(({ after }) => after > start && after <= shown);
        return [renderer.line(row), ...following.map(({ text }) => text)];
      });
      write(`${lines.join('\n')}${suffix}\n`);
    },
    end() {},
  };
}

/** One document, written a trace at a time so that a large log is never held. */
export function jsonOutput(renderer: Renderer, write: Write): Output {
  const opening = '{"version":1,"traces":[';
  let count = 0;
  return {
    text() {},
    trace({ message, inputLine, frames }) {
      const rows = renderer.rows(frames);
      const trace = {
        message,
        inputLine,
        frames: rows.flatMap((row) => {
          if ('hidden' in row) return [];
          return { ...row.frame, file: relativePath(row.frame.file, renderer.cwd), kind: classifyFile(row.frame.file) };
        }),
        hidden: rows.reduce((sum, row) => sum + ('hidden' in row ? row.hidden : 0), 0),
      };
      write(`${count++ === 0 ? opening : ','}\n${JSON.stringify(trace)}`);
    },
    end() {
      write(count === 0 ? `${opening}]}\n` : '\n]}\n');
    },
  };
}
