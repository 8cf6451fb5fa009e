import type { CodegenConfig } from '@graphql-codegen/cli';
import { preset as client } from '@graphql-codegen/client-preset';

/** Operations live in .graphql files, so the preset's lookup of inline documents would go unused. */
const preset: typeof client = {
  ...client,
  buildGeneratesSection: async (options) =>
    (await client.buildGeneratesSection(options)).filter(({ filename }) => !/\/(gql|index)\.ts$/.test(filename)),
};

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
      preset,
      // The manifest is what --allow-list takes.
      presetConfig: { fragmentMasking: false, persistedDocuments: { hashAlgorithm: 'sha256' } },
      config,
    },
  },
} satisfies CodegenConfig;
