import type { GraphiQLOptions } from 'graphql-yoga';

/**
 * When it opens with several tabs, this GraphiQL gives each a drag offset to the end of the bar. A pressed tab jumps
 * there, from under the pointer, and never gets its click. So tabs stay in place, and cannot be dragged.
 */
const STEADY_TABS = `<style>.graphiql-tab { transform: none !important; }</style>
<script>
  addEventListener('pointerdown', (event) => event.target.closest?.('.graphiql-tab') && event.stopPropagation(), true);
</script>`;

/** A page that needs no CDN. It is 9 MB, so it is loaded for the first browser that asks. */
export async function renderGraphiQL(options: GraphiQLOptions = {}): Promise<string> {
  const { renderGraphiQL: render } = await import('@graphql-yoga/render-graphiql');
  return render(options).replace('</head>', `${STEADY_TABS}</head>`);
}
