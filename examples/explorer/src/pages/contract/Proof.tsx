import type { Block, State } from 'proofgate/client';
import { type ReactElement, useCallback, useEffect, useRef, useState } from 'react';
import { Amount } from '../../components/Balances.js';
import { Facts } from '../../components/Facts.js';
import { Hash, WholeHash } from '../../components/Hash.js';
import { AddressLink, BlockLink } from '../../components/Links.js';
import { isVerified, Outcome } from '../../components/Outcome.js';
import { Panel } from '../../components/Panel.js';
import { type Failure, failureOf } from '../../failure.js';
import { counted, padKey, shorten, toHex } from '../../format.js';
import { checkCorrupted, type Evidence, proveBalance, proveSlot, type SlotProof } from '../../reads/proof.js';
import { stepsOf } from '../../steps.js';
import { changed, navigate } from '../../url.js';
import { useRead } from '../../use-read.js';
import type { ContractView } from '../../view.js';
import { Legend, ProofDrawing } from './ProofDrawing.js';

export function Proof({ view: { address, at, slot, balance = 0n } }: { view: ContractView }): ReactElement {
  const panel = useRef<HTMLElement>(null);
  const read = useRead(
    useCallback(
      (state: State) => (slot === undefined ? proveBalance(state, balance, address) : proveSlot(state, address, slot)),
      [address, slot, balance],
    ),
    { at },
  );
  const hasEnded = Boolean(read.result ?? read.failure);
  useEffect(() => panel.current?.focus({ preventScroll: true }), []);
  // Twice, as the page may be too short to scroll until the proof is drawn.
  useEffect(() => {
    if (document.activeElement === panel.current) panel.current?.scrollIntoView();
  }, [hasEnded]);

  function close(): void {
    (document.getElementById(`prove-${slot ?? balance}`) ?? document.querySelector('h1'))?.focus();
    navigate(changed({ slot: undefined, balance: undefined }));
  }

  const of = shorten(toHex(address));
  return (
    <Panel
      ref={panel}
      title="Proof"
      lead={
        slot === undefined
          ? `The balance of ${of} in token ${shorten(toHex(balance))}.`
          : `Slot ${shorten(padKey(slot))} of contract ${of}.`
      }
      corner={
        <button type="button" onClick={close}>
          Close
        </button>
      }
    >
      <Outcome read={read}>{(evidence, block) => <Drawn evidence={evidence} block={block} />}</Outcome>
    </Panel>
  );
}

function Drawn({ evidence: { holding, slots, slotsRead }, block }: { evidence: Evidence; block: Block }): ReactElement {
  const [index, setIndex] = useState(0);
  const [isCorrupt, setCorrupt] = useState(false);
  const proof = slots[index];
  const rejection = useRejection(isCorrupt ? proof : undefined, block.hash);
  return (
    <div className="proof">
      <div className="check">
        <div className="verdict" role="status" data-verdict={rejection ? 'rejected' : isVerified(block)}>
          {rejection ? (
            <>
              <h3>Rejected in this browser</h3>
              <p>{rejection.detail}</p>
            </>
          ) : (
            <>
              <h3>{isVerified(block) ? 'Verified in this browser' : 'Unverified: the block has no anchor'}</h3>
              {holding ? <Amount holding={holding} /> : proof && <WholeHash hex={toHex(proof.slotPath.leaf)} />}
              <BlockLink number={block.number} />
            </>
          )}
        </div>
        {proof && (
          <label className="choice">
            <input type="checkbox" checked={isCorrupt} onChange={(event) => setCorrupt(event.target.checked)} />
            <span>
              <strong>Corrupt the proof</strong> <small>Flip one bit at the end of the path, and check again.</small>
            </span>
          </label>
        )}
        {holding && proof && (
          <label className="form">
            <small>
              The token's code read {counted(slotsRead, 'slot')}. Each is proven
              {slotsRead > slots.length && `, and ${slots.length} can be drawn`}.
            </small>
            <select value={index} onChange={(event) => setIndex(Number(event.target.value))}>
              {slots.map(({ address, slotPath: { key } }, at) => (
                <option key={`${address} ${key}`} value={at}>
                  Draw slot {shorten(padKey(key))}
                </option>
              ))}
            </select>
          </label>
        )}
        {proof && (
          <Facts
            of={{
              Contract: <AddressLink address={proof.address} />,
              Slot: <Hash value={padKey(proof.slotPath.key)} />,
            }}
          />
        )}
      </div>
      {proof && <ProofDrawing steps={stepsOf(block.stateRoot, proof)} isForged={rejection !== undefined} />}
      {proof ? <Legend /> : <p>The token's code read no storage, so there is no path to draw.</p>}
    </div>
  );
}

/** What the verifier says of a corrupted copy of `proof`. */
function useRejection(proof: SlotProof | undefined, blockHash: bigint): Failure | undefined {
  const [last, setLast] = useState<{ proof: SlotProof; failure: Failure }>();
  useEffect(() => {
    if (proof) checkCorrupted(proof, blockHash).catch((error) => setLast({ proof, failure: failureOf(error) }));
  }, [proof, blockHash]);
  return proof && last?.proof === proof ? last.failure : undefined;
}
