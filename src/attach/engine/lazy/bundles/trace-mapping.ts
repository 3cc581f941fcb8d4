export { AnyMap, originalPositionFor, sourceContentFor } from '@jridgewell/trace-mapping';
