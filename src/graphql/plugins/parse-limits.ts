import { Lexer, Source, TokenKind } from 'graphql';
import type { Plugin } from 'graphql-yoga';
import { limitExceeded, refusal } from '../errors.js';

const MAX_FRAGMENTS = 500;
/** Brackets also nest in arguments, beneath the deepest field. */
const ARGUMENT_NESTING = 8;

export interface ParseLimits {
  readonly maxTokens: number;
  readonly maxDepth: number;
}

/** Measures a document with the lexer alone, as the parser and validator recurse and would overflow the stack. */
export function useParseLimits(limits: ParseLimits): Plugin {
  return {
    onParse({ parseFn, setParseFn }) {
      setParseFn((source: string | Source, options) => {
        measure(typeof source === 'string' ? new Source(source) : source, limits);
        return parseFn(source, options);
      });
    },
  };
}

function measure(source: Source, { maxTokens, maxDepth }: ParseLimits): void {
  const lexer = new Lexer(source);
  let [tokens, nesting, fragments] = [0, 0, 0];
  for (let token = lexer.advance(); token.kind !== TokenKind.EOF; token = lexer.advance()) {
    if (token.kind === TokenKind.BRACE_L || token.kind === TokenKind.BRACKET_L) nesting += 1;
    else if (token.kind === TokenKind.BRACE_R || token.kind === TokenKind.BRACKET_R) nesting -= 1;
    else if (nesting === 0 && token.kind === TokenKind.NAME && token.value === 'fragment') fragments += 1;

    if (++tokens > maxTokens) throw limitExceeded('The document has too many tokens', maxTokens, '--max-tokens');
    if (nesting > maxDepth + ARGUMENT_NESTING)
      throw limitExceeded('The document nests too deeply', maxDepth, '--max-depth');
    if (fragments > MAX_FRAGMENTS) throw refusal('LIMIT_EXCEEDED', `A document may have ${MAX_FRAGMENTS} fragments.`);
  }
}
