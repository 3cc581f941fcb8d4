/** Nothing of ours may stop a process, where a sandbox forbids what we ask or the file system is read-only or mocked. */
export function harmlessly<Result>(fn: () => Result): Result | undefined {
  try {
    return fn();
  } catch {
    return undefined;
  }
}
