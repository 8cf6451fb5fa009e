import type { State } from 'proofgate/client';
import { type ReactElement, type SubmitEvent, useCallback, useEffect, useRef, useState } from 'react';
import { Facts } from '../../components/Facts.js';
import { PLAIN_TEXT } from '../../components/FieldForm.js';
import { Link } from '../../components/Link.js';
import { List } from '../../components/List.js';
import { Outcome, Stamp } from '../../components/Outcome.js';
import { Felts, Value } from '../../components/Value.js';
import { padKey, shorten } from '../../format.js';
import { type Called, runCall, shortType, type ViewFunction } from '../../reads/functions.js';
import { navigate } from '../../url.js';
import { useRead } from '../../use-read.js';
import type { ContractView } from '../../view.js';

const RAW_INPUTS = [{ name: 'Calldata', type: 'felts, with commas between' }];

interface Props {
  readonly view: ContractView;
  /** Undefined for the form that calls any function by its name, such as one behind a proxy. */
  readonly described: ViewFunction | undefined;
}

export function FunctionForm({ view: { address, at, call }, described }: Props): ReactElement {
  const asked = call && (described ? !call.raw && call.name === described.name : call.raw) ? call : undefined;
  const [runs, setRuns] = useState(0);
  // Another form's call must not close this one, and move the page under the pointer.
  const [wasAsked, setWasAsked] = useState(false);
  if (asked && !wasAsked) setWasAsked(true);
  // A link may name a function far down the list.
  const details = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    if (asked) details.current?.scrollIntoView({ block: 'nearest' });
  }, []);

  function submit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const typed = Object.fromEntries(new FormData(event.currentTarget)) as Record<string, string>;
    navigate({ address, tab: 'functions', at, ...(described ? { call: described.name } : { raw: '' }), ...typed });
    setRuns(runs + 1);
  }

  return (
    <details ref={details} open={wasAsked}>
      <summary>{described ? <Signature of={described} /> : <span>Any other function, by its name</span>}</summary>
      <form className="form" aria-label={described?.name ?? 'Any other function'} onSubmit={submit}>
        {!described && <Argument name="call" label="Function" type="name" asked={asked?.name} />}
        {(described?.inputs ?? RAW_INPUTS).map(({ name, type }, index) => (
          <Argument key={name} name={`arg${index}`} label={name} type={shortType(type)} asked={asked?.args[index]} />
        ))}
        <div className="actions">
          <button type="submit" className="primary">
            Call
          </button>
        </div>
      </form>
      <div className="result" role="status" tabIndex={-1}>
        {asked && <Result key={runs} address={address} at={at} call={JSON.stringify(asked)} described={described} />}
      </div>
    </details>
  );
}

function Signature({ of: { name, inputs, outputs } }: { of: ViewFunction }): ReactElement {
  return (
    <code>
      <bdi className="name">{name}</bdi>
      <bdi className="aside">
        ({inputs.map((input) => input.name).join(', ')})
        {outputs.length > 0 && ` → ${outputs.map(({ type }) => shortType(type)).join(', ')}`}
      </bdi>
    </code>
  );
}

function Argument(props: { name: string; label: string; type: string; asked: string | undefined }): ReactElement {
  const { name, label, type, asked } = props;
  // Back and Forward bring other arguments, which replace what was typed.
  const [typed, setTyped] = useState({ over: asked, text: asked ?? '' });
  if (typed.over !== asked) setTyped({ over: asked, text: asked ?? typed.text });
  return (
    <label>
      <span>
        <bdi>{label}</bdi> <bdi className="aside">{type}</bdi>
      </span>
      <input
        {...PLAIN_TEXT}
        name={name}
        value={typed.text}
        onChange={(event) => setTyped({ over: asked, text: event.target.value })}
      />
    </label>
  );
}

/** `call` is JSON, so that an equal call is the same task. */
function Result(
  props: { address: bigint; at: number | undefined; call: string } & Pick<Props, 'described'>,
): ReactElement {
  const { address, at, call, described } = props;
  const read = useRead(
    useCallback(
      (state: State) => runCall(state, address, JSON.parse(call), described?.inputs),
      [address, call, described],
    ),
    { at },
  );
  return (
    <Outcome read={read}>
      {(called, block) => (
        <>
          <Stamp block={block} />
          <Returned called={called} at={at} />
        </>
      )}
    </Outcome>
  );
}

function Returned({ called, at }: { called: Called; at: number | undefined }): ReactElement {
  const { decoded, result, reads, assumesDeclared } = called;
  return (
    <Facts
      of={{
        Result: decoded !== null && <Value value={decoded} />,
        'As felts': <Felts values={result} />,
        'Slots read': reads.length > 0 && (
          <List className="felts" items={reads}>
            {({ address, key }) => (
              <Link className="item" to={{ address, tab: 'storage', at, slot: key }}>
                <code>{shorten(padKey(key))}</code>
              </Link>
            )}
          </List>
        ),
        'Not proven': assumesDeclared && 'That a Cairo 0 class which the call names by its hash was declared.',
      }}
    />
  );
}
