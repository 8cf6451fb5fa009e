// How nodes change a class on its way out.
import type { Profile } from './profiles.js';

const FUNCTIONS = ['function', 'constructor', 'l1_handler'];
const KNOWN_FIELDS = ['type', 'name', 'inputs', 'outputs', 'stateMutability', 'keys', 'data', 'size', 'members'];

export function rewriteClass({ abiRewrite }: Profile, definition) {
  const { abi } = definition;
  if (abiRewrite === 'pathfinder' && abi === '') return { ...definition, abi: null };
  if (abiRewrite === 'none' || !Array.isArray(abi)) return definition;
  const ofFunctions = (rewrite) => abi.map((entry) => (FUNCTIONS.includes(entry.type) ? rewrite(entry) : entry));
  if (abiRewrite === 'madara')
    return { ...definition, abi: ofFunctions((entry) => ({ stateMutability: null, ...entry })) };

  if (abi.flatMap(Object.keys).some((field) => !KNOWN_FIELDS.includes(field))) return { ...definition, abi: null };
  const rewrite = ({ stateMutability, ...rest }) => ({
    outputs: [],
    ...rest,
    ...(stateMutability && { stateMutability }),
  });
  return { ...definition, abi: ofFunctions(rewrite) };
}

export function rewriteCasm({ unsegmented }: Profile, casm) {
  if (unsegmented === 'absent' || casm.bytecode_segment_lengths != null) return casm;
  return { ...casm, bytecode_segment_lengths: [unsegmented === 'zero' ? 0 : casm.bytecode.length] };
}
