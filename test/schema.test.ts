import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema, findBreakingChanges, findDangerousChanges, isIntrospectionType, printSchema } from 'graphql';
import { expect, test } from 'vitest';
import { schema } from '../src/graphql/schema/index.js';

test('schema.graphql is up to date (npm run schema)', () => {
  expect(readFileSync('schema.graphql', 'utf8')).toBe(`${printSchema(schema)}\n`);
});

test('every type, field, argument and enum value has a description', () => {
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  const undescribed = types.flatMap((type) => {
    const members = Object.values(type.getFields?.() ?? type.getValues?.() ?? []);
    const parts = [type, ...members, ...members.flatMap(({ args = [] }) => args)];
    return parts.filter(({ description }) => !description).map(({ name }) => `${type.name}: ${name}`);
  });
  expect(types.length).toBeGreaterThan(30);
  expect(undescribed).toEqual([]);
});

const RELEASED = 'test/compatibility/generated/schema.graphql';
const API = '../shared/api';

test.skipIf(!existsSync(API))('the schema holds the whole of the agreed interface, with its defaults', () => {
  const files = readdirSync(API).filter((file) => file.endsWith('.graphql'));
  const agreed = buildSchema(
    [RELEASED, ...files.map((file) => join(API, file))].map((file) => readFileSync(file, 'utf8')).join('\n'),
  );
  const ours = buildSchema(printSchema(schema));
  expect(findBreakingChanges(agreed, ours)).toEqual([]);
  expect(findDangerousChanges(agreed, ours).filter(({ type }) => type === 'ARG_DEFAULT_VALUE_CHANGE')).toEqual([]);
});
