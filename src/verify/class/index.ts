export { type CompiledHashKind, compiledClassHash, matchCompiledClass } from './compiled.js';
export { type ProvenClassDefinition, verifyClass } from './definition.js';
export type { EntryPoint, EntryPointKind } from './entry-points.js';
export type { ClassKind } from './hashed-class.js';
