import type { CodegenConfig } from '@graphql-codegen/cli';

const config = {
  documentMode: 'string',
  enumsAsTypes: true,
  useTypeImports: true,
  strictScalars: true,
  scalars: {
    Felt: { input: 'string | number', output: 'string' },
    BigInt: { input: 'string | number', output: 'string' },
    DateTime: 'string',
    JSON: 'unknown',
  },
};

export default {
  schema: 'schema.graphql',
  generates: {
    'test/generated/': {
      documents: 'test/operations.graphql',
      preset: 'client',
      // The manifest is what --allow-list takes.
      presetConfig: { fragmentMasking: false, persistedDocuments: { hashAlgorithm: 'sha256' } },
      config,
    },
    'examples/explorer/src/generated/': {
      documents: 'examples/explorer/src/operations.graphql',
      preset: 'client',
      presetConfig: { fragmentMasking: false },
      config,
    },
  },
} satisfies CodegenConfig;
