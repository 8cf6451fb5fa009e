import { type DocumentNode, type GraphQLError, Kind, Lexer, type SelectionSetNode, Source, TokenKind } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { limitExceeded, refusal } from '../errors.js';

const MAX_FRAGMENTS = 500;
/** Fragments may all lie inside one another, so their depths add up. */
const MAX_NESTING_OF_FRAGMENTS = 1500;
/** Brackets also nest in arguments, beneath the deepest field. */
const ARGUMENT_NESTING = 8;
/** The validator compares fields of one name in pairs. This is one field 400 times. */
const MAX_REPEATED_PAIRS = 80_000;
/** An alias is written out once for each item of a list. */
const MAX_NAME_LENGTH = 256;
/** graphql-js scans the document to find each error's line, so errors in a longer one have a path but no location. */
const LOCATED = { lines: 256, characters: 16_384 };

export interface ParseLimits {
  readonly maxTokens: number;
  readonly maxDepth: number;
}

/** Measures a document with the lexer alone, as the parser and validator recurse and would overflow the stack. */
export function useParseLimits(limits: ParseLimits): Plugin {
  return {
    onParse({ parseFn, setParseFn }) {
      setParseFn((given: string | Source, options) => {
        const source = typeof given === 'string' ? new Source(given) : given;
        const lines = countLines(source.body, limits);
        measure(source, limits);
        const noLocation = lines > LOCATED.lines || source.body.length > LOCATED.characters;
        const document = parseFn(source, { ...options, noLocation });
        if (repeatedPairs(document) > MAX_REPEATED_PAIRS) throw tooManyRepeats();
        return document;
      });
    },
    onValidate() {
      return ({ result, setResult }) => {
        // These are the validator's only words when it has spent its budget for comparing fields of one name.
        if ((result as GraphQLError[]).at(-1)?.message === 'Validation aborted.') setResult([tooManyRepeats()]);
      };
    },
  };
}

/** The lexer skips comments without a pause, and each takes a line. */
function countLines(text: string, { maxTokens }: ParseLimits): number {
  const lineEnd = /\r\n?|\n/g;
  let lines = 1;
  while (lineEnd.test(text)) {
    if (++lines > maxTokens) throw limitExceeded('The document has too many lines', maxTokens, '--max-tokens');
  }
  return lines;
}

function measure(source: Source, { maxTokens, maxDepth }: ParseLimits): void {
  const lexer = new Lexer(source);
  let [tokens, nesting, fragments, deepest, nestingOfFragments] = [0, 0, 0, Infinity, 0];
  for (let token = lexer.advance(); token.kind !== TokenKind.EOF; token = lexer.advance()) {
    const name = token.kind === TokenKind.NAME ? token.value : '';
    if (token.kind === TokenKind.BRACE_L || token.kind === TokenKind.BRACKET_L) nesting += 1;
    else if (token.kind === TokenKind.BRACE_R || token.kind === TokenKind.BRACKET_R) nesting -= 1;
    else if (nesting === 0 && name === 'fragment') [fragments, deepest] = [fragments + 1, 0];
    if (nesting > deepest) [deepest, nestingOfFragments] = [nesting, nestingOfFragments + 1];

    if (++tokens > maxTokens) throw limitExceeded('The document has too many tokens', maxTokens, '--max-tokens');
    if (nesting > maxDepth + ARGUMENT_NESTING)
      throw limitExceeded('The document nests too deeply', maxDepth, '--max-depth');
    if (name.length > MAX_NAME_LENGTH)
      throw refusal('LIMIT_EXCEEDED', `A name may have ${MAX_NAME_LENGTH} characters.`);
    if (fragments > MAX_FRAGMENTS || nestingOfFragments > MAX_NESTING_OF_FRAGMENTS) {
      const message = `A document may have ${MAX_FRAGMENTS} fragments, whose depths add up to ${MAX_NESTING_OF_FRAGMENTS}.`;
      throw refusal('LIMIT_EXCEEDED', message);
    }
  }
}

/** Far quicker than the validator's running out of budget, which still catches repeats across named fragments. */
function repeatedPairs({ definitions }: DocumentNode): number {
  let pairs = 0;
  const count = (set: SelectionSetNode, seen = new Map<string, number>()): void => {
    for (const selection of set.selections) {
      if (selection.kind === Kind.INLINE_FRAGMENT) count(selection.selectionSet, seen);
      if (selection.kind !== Kind.FIELD) continue;
      const name = (selection.alias ?? selection.name).value;
      const earlier = seen.get(name) ?? 0;
      seen.set(name, earlier + 1);
      pairs += earlier;
      if (selection.selectionSet) count(selection.selectionSet);
    }
  };
  for (const definition of definitions) if ('selectionSet' in definition) count(definition.selectionSet);
  return pairs;
}

function tooManyRepeats(): GraphQLError {
  return refusal('LIMIT_EXCEEDED', 'The document repeats fields too often to be checked. Give them aliases.');
}
