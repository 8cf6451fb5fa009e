import { builder } from '../builder.js';

export interface PagePlace {
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  readonly startCursor: string | null | undefined;
  readonly endCursor: string | null | undefined;
}

export const PageInfo = builder.objectRef<PagePlace>('PageInfo').implement({
  description: 'Where a page stands in its listing.',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', {
      description:
        'Whether a further item lies within the bounds asked, or for events, a further block. It may be true of a ' +
        'page shorter than `first`.',
    }),
    hasPreviousPage: t.exposeBoolean('hasPreviousPage', {
      description: 'Whether the page was asked for with a cursor.',
    }),
    startCursor: t.exposeString('startCursor', {
      nullable: true,
      description: 'The cursor of the first item. Null, with no error, on an empty page.',
    }),
    endCursor: t.exposeString('endCursor', {
      nullable: true,
      description: 'Pass it as `after` for the next page. Null, with no error, on an empty page that is the last.',
    }),
  }),
});
