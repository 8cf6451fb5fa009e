import { type ReactElement, useCallback, useState } from 'react';
import type { Claim } from '../claim.js';
import { fetchEvidence } from '../evidence.js';
import { stepsOf } from '../steps.js';
import { useTask } from '../use-task.js';
import { BrowserCheck } from './BrowserCheck.js';
import { FailureNote, Waiting } from './Notes.js';
import { ProofDrawing } from './ProofDrawing.js';

export function Proof({ claim }: { claim: Claim }): ReactElement {
  const [corrupt, setCorrupt] = useState(false);
  const { value, failure, retry } = useTask(
    useCallback((signal: AbortSignal) => fetchEvidence(claim, signal), [claim]),
  );
  if (failure) return <FailureNote failure={failure} onRetry={retry} />;
  if (!value) return <Waiting>Fetching the proof…</Waiting>;
  return (
    <div className="proof">
      <ProofDrawing steps={stepsOf(value)} corrupt={corrupt} />
      <BrowserCheck claim={claim} evidence={value} corrupt={corrupt} onCorrupt={setCorrupt} />
    </div>
  );
}
