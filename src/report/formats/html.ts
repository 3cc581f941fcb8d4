/** One self-contained page. Its policy lets it run its own script and load nothing. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Report } from '../json.ts';
import { pageDataOf } from '../page/data.ts';

export interface PageAssets {
  script: string;
  style: string;
}

/** The build puts these beside the command. A browser turns line ends into line feeds before it checks a hash. */
const readAsset = (name: string): string =>
  readFileSync(join(import.meta.dirname, name), 'utf8').replaceAll('\r\n', '\n');

const allowed = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

export function htmlOf(report: Report): Generator<string> {
  return pageOf(report, { script: readAsset('report-page.iife.js'), style: readAsset('report-page.css') });
}

export function* pageOf(report: Report, { script, style }: PageAssets): Generator<string> {
  yield `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; script-src ${allowed(script)}; style-src ${allowed(style)}">
<title>loose-ends report</title>
<link rel="icon" href="data:,">
<style>${style}</style>
</head>
<body>
<header>
<h1><span id="project"></span> <small>loose-ends</small></h1>
<nav aria-label="Sections"><a href="#causes-heading">Causes</a><a href="#timeline-heading">Timeline</a></nav>
<p id="run"></p>
<p id="verdict"></p>
</header>
<main>
<noscript><p>This report needs JavaScript. If your CI's viewer blocks it, download the file and open that.</p></noscript>
<div id="notes"></div>
<div class="filters" role="search">
<label>Text<input id="search" type="search" placeholder="Message, test or path (press /)"></label>
<label>Kind<select id="kind"><option value="">All kinds</option></select></label>
<label>File<select id="file"><option value="">All files</option></select></label>
<label>Level<select id="level"><option value="">All levels</option><option value="error">Errors</option><option value="warn">Warnings</option><option value="known">Known</option></select></label>
<label>Open paths in<select id="editor"><option value="vscode">VS Code</option><option value="cursor">Cursor</option><option value="webstorm">WebStorm</option><option value="zed">Zed</option></select></label>
</div>
<h2 id="causes-heading">Causes, worst first <span id="status" role="status"></span></h2>
<div id="causes"></div>
<h2 id="timeline-heading">Timeline</h2>
<div id="timeline"></div>
</main>
<script id="data" type="application/json">`;
  yield JSON.stringify(pageDataOf(report)).replaceAll('<', '\\u003c');
  yield `</script>\n<script>${script}</script>\n</body>\n</html>\n`;
}
