/** The address in a script's closing `sourceMappingURL` comment. */
export function mapAddressIn(code: string): string | undefined {
  return /^\/\/[#@] ?sourceMappingURL=(\S+)\s*$/.exec(
    code.slice(code.lastIndexOf('sourceMappingURL=') - 4).trimStart(),
  )?.[1];
}

/** The map that a `data:` address holds, unless it is broken. */
export function inlineMapAt(address: string | undefined): object | undefined {
  const [, base64, data] = /^data:[^,]*?(;base64)?,(.*)/s.exec(address ?? '') ?? [];
  try {
    return data
      ? (JSON.parse(base64 ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data)) as object)
      : undefined;
  } catch {
    return undefined;
  }
}
