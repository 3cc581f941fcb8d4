// A node:test reporter that writes one line of JSON for each test.
import path from 'node:path';

export default async function* report(events) {
  for await (const { type, data } of events) {
    if ((type !== 'test:pass' && type !== 'test:fail') || data.details.type === 'suite') continue;
    const { error } = data.details;
    const status = data.skip ? 'pending' : type === 'test:pass' ? 'passed' : 'failed';
    const failure = error?.cause?.stack ?? error?.message ?? '';
    yield `${JSON.stringify({ file: path.basename(data.file ?? ''), title: data.name, status, failure })}\n`;
  }
}
