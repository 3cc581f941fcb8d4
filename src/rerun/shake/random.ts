/** A 32-bit hash of a text: FNV-1a. */
export function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >>> 0;
}

/** Numbers from 0 up to 1, the same for the same seed: a counter, mixed as in MurmurHash3. */
export function randomFrom(seed: number): () => number {
  const mix = (value: number): number => {
    const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
    const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
    return (second ^ (second >>> 16)) >>> 0;
  };
  let state = mix(seed);
  const next = (): number => mix((state = (state + 0x9e3779b9) | 0));
  return () => (next() * 2 ** 21 + (next() >>> 11)) / 2 ** 53;
}
