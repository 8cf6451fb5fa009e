import type { ReactElement, ReactNode, Ref } from 'react';

interface Props {
  readonly title: string;
  readonly lead: string;
  readonly control?: ReactNode;
  readonly children: ReactNode;
  readonly ref?: Ref<HTMLElement>;
}

export function Panel({ title, lead, control, children, ref }: Props): ReactElement {
  return (
    <section ref={ref} className="panel" aria-label={title}>
      <header>
        <div>
          <h2>{title}</h2>
          <p>{lead}</p>
        </div>
        {control}
      </header>
      {children}
    </section>
  );
}
