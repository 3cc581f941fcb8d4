export {
  AnyMap,
  decodedMappings,
  encodedMappings,
  originalPositionFor,
  presortedDecodedMap,
  sourceContentFor,
} from '@jridgewell/trace-mapping';
