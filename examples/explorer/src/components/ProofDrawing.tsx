import type { ReactElement } from 'react';
import { shorten } from '../format.js';
import type { Step } from '../steps.js';

const ROW_HEIGHT = 29;
const GRAPH_WIDTH = 104;
const MAX_TURN_WIDTH = 14;

interface RowProps {
  readonly step: Step;
  readonly x: number;
  readonly turnWidth: number;
}

export function ProofDrawing({ steps, corrupt }: { steps: readonly Step[]; corrupt: boolean }): ReactElement {
  let column = 0;
  const rows = steps.map((step, row) => {
    const placed = { step, row, column };
    column += step.turn;
    return placed;
  });
  // However far the path wanders, it and the branches beside it stay within the graph's width.
  const columns = rows.map((placed) => placed.column);
  const [least, most] = [Math.min(...columns), Math.max(...columns)];
  const turnWidth = Math.min(MAX_TURN_WIDTH, GRAPH_WIDTH / (most - least + 3));
  const origin = (GRAPH_WIDTH - (least + most) * turnWidth) / 2;
  return (
    <figure>
      <svg width="100%" height={steps.length * ROW_HEIGHT} role="img" aria-label="The path from state root to leaf">
        {rows.map(({ step, row, column }) => (
          <g
            key={row}
            className={`step ${step.kind}`}
            data-forged={corrupt && row >= steps.length - 2}
            transform={`translate(0 ${(row + 0.5) * ROW_HEIGHT})`}
          >
            <Row step={step} x={origin + column * turnWidth} turnWidth={turnWidth} />
          </g>
        ))}
      </svg>
      <figcaption>
        The path as the gateway reports it. Each hash covers all below it; a hollow circle is a branch given only by its
        hash.
      </figcaption>
    </figure>
  );
}

function Row({ step: { kind, label, note, hash, turn, sibling }, x, turnWidth }: RowProps): ReactElement {
  const branch = { x: x - turn * turnWidth, y: ROW_HEIGHT * 0.55 };
  return (
    <>
      <title>{hash}</title>
      {sibling && (
        <g className="branch">
          <title>{sibling}</title>
          <line x1={x} x2={branch.x} y2={branch.y} />
          <circle cx={branch.x} cy={branch.y} r={3} />
        </g>
      )}
      {kind !== 'leaf' && <line className="link" x1={x} x2={x + turn * turnWidth} y2={ROW_HEIGHT} />}
      {kind === 'landmark' || kind === 'leaf' ? (
        <rect className="node" x={x - 7} y={-7} width={14} height={14} rx={kind === 'leaf' ? 7 : 3} />
      ) : (
        <circle className="node" cx={x} r={4} />
      )}
      <text x={GRAPH_WIDTH + 4}>
        <tspan className="label">{label}</tspan>
        <tspan className="note" dx={7}>
          {note}
        </tspan>
      </text>
      <text className="hash" x="100%">
        {shorten(hash)}
      </text>
    </>
  );
}
