import type { ReactElement, ReactNode, Ref } from 'react';

interface Props {
  readonly title: string;
  readonly lead?: ReactNode;
  /** Stands beside the title. */
  readonly corner?: ReactNode;
  readonly children: ReactNode;
  readonly ref?: Ref<HTMLElement>;
}

export function Panel({ title, lead, corner, children, ref }: Props): ReactElement {
  return (
    <section ref={ref} className="panel" aria-label={title} tabIndex={-1}>
      <header>
        <h2>{title}</h2>
        {corner}
        {lead && <p>{lead}</p>}
      </header>
      {children}
    </section>
  );
}
