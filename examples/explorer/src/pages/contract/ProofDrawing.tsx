import type { ReactElement } from 'react';
import { Hash } from '../../components/Hash.js';
import type { Step } from '../../steps.js';

/** In hundredths of the graph's width. */
const MAX_TURN_WIDTH = 18;

export function ProofDrawing({ steps, isForged }: { steps: readonly Step[]; isForged: boolean }): ReactElement {
  let column = 0;
  const rows = steps.map((step, row) => {
    const placed = { step, row, column };
    column += step.turn;
    return placed;
  });
  // However far the path wanders, it and the branches beside it stay within the graph's width.
  const columns = rows.map((placed) => placed.column);
  const [least, most] = [Math.min(...columns), Math.max(...columns)];
  const turnWidth = Math.min(MAX_TURN_WIDTH, 100 / (most - least + 3));
  const origin = (100 - (least + most) * turnWidth) / 2;
  return (
    <ol className="path" aria-label="The path from the state root to the value">
      {rows.map(({ step, row, column }) => (
        <li key={row} className={step.kind} data-forged={isForged && row >= steps.length - 2}>
          <Graph step={step} x={origin + column * turnWidth} turnWidth={turnWidth} />
          <span className="label">
            <strong>{step.label}</strong> <span className="aside">{step.note}</span>
          </span>
          <Hash value={step.hash} />
        </li>
      ))}
    </ol>
  );
}

/** From this row's node to the next row's. It stretches with the row, whose text may wrap. */
function Graph({ step: { kind, turn }, x, turnWidth }: { step: Step; x: number; turnWidth: number }): ReactElement {
  const [here, next, other] = [0, turn, -turn].map((turns) => `${x + turns * turnWidth}%`);
  return (
    <svg aria-hidden="true">
      {kind === 'fork' && (
        <g className="branch">
          <line x1={here} x2={other} y2={17} />
          <circle cx={other} cy={17} r={3} />
        </g>
      )}
      {kind !== 'leaf' && <line className="link" x1={here} x2={next} y2="100%" />}
      <circle className="node" cx={here} r={kind === 'fork' || kind === 'edge' ? 4 : 7} />
    </svg>
  );
}

export function Legend(): ReactElement {
  return (
    <dl className="legend">
      <dt>The path</dt>
      <dd>
        It spells the contract's address, and then the slot's key, bit by bit. Each hash covers all that lies below it,
        so no value can change without changing the state root.
      </dd>
      <dt>A fork</dt>
      <dd>
        It takes one bit: 0 goes left, and 1 goes right. The hollow circle is the other side, given only by its hash.
      </dd>
      <dt>An edge</dt>
      <dd>
        It skips bits that all keys below it share, and is drawn dotted. If its bits are not the key's, it leads away,
        and that proves the value to be 0.
      </dd>
    </dl>
  );
}
