/** Stands in for @jridgewell/trace-mapping in the engine's bundle. Most clean files map nothing, and so never load it. */
import type * as TraceMapping from '@jridgewell/trace-mapping';
import { lazyBundle } from './load.ts';

const library = lazyBundle<typeof TraceMapping>('trace-mapping');

export const LEAST_UPPER_BOUND: typeof TraceMapping.LEAST_UPPER_BOUND = -1;

export function AnyMap(...args: Parameters<typeof TraceMapping.AnyMap>): TraceMapping.TraceMap {
  return library().AnyMap(...args);
}

export const originalPositionFor: typeof TraceMapping.originalPositionFor = (map, needle) =>
  library().originalPositionFor(map, needle);

export const sourceContentFor: typeof TraceMapping.sourceContentFor = (map, source) =>
  library().sourceContentFor(map, source);

export const decodedMappings: typeof TraceMapping.decodedMappings = (map) => library().decodedMappings(map);

export const encodedMappings: typeof TraceMapping.encodedMappings = (map) => library().encodedMappings(map);

export const presortedDecodedMap: typeof TraceMapping.presortedDecodedMap = (map) => library().presortedDecodedMap(map);
