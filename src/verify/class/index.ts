export type { Cairo0Code, ClassCode, ClassKind, SierraCode } from './code.js';
export { type CompiledClass, type CompiledHashKind, compiledClassHash, matchCompiledClass } from './compiled.js';
export { type ProvenClassDefinition, verifyClass } from './definition.js';
export type { CodeEntryPoint, EntryPoint, EntryPointKind } from './entry-points.js';
