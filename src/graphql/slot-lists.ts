// The executor keeps a dozen promises for each field that waits. For a long list of slots, collecting them holds the
// event loop for longer than the proof does. So where it can, this reads the values first, and no field waits.
import { type GraphQLResolveInfo, Kind, type SelectionSetNode } from 'graphql';
import type { State } from '../client/index.js';
import type { Felt } from '../core/felt.js';
import { ITEMS_PER_STEP, pause } from '../core/pace.js';
import { ITEMS_AT_ONCE, inSlices, type SlotHandle } from './handles.js';

type Storage = readonly { readonly address: Felt; readonly keys: readonly Felt[] }[];
type Slots = Iterable<SlotHandle | Promise<SlotHandle>>;

const VALUE_FIELDS = ['value', 'isSet'];
/** These cannot fail once the values and the block are known. */
const SAFE_FIELDS = [...VALUE_FIELDS, 'key', 'id', '__typename'];

export function listSlots(state: State, storage: Storage, info: GraphQLResolveInfo): Slots | Promise<Slots> {
  const eachByItself = (): Slots => inSlices(state, [...handles(state, storage)]);
  const count = storage.reduce((sum, { keys }) => sum + keys.length, 0);
  if (count <= ITEMS_AT_ONCE || !asksOnlyValues(info)) return eachByItself();
  const known = ([values]: [Felt[], unknown]): Slots => {
    const slots = handles(state, storage, values);
    // The executor takes an async iterable for a list, though Pothos's types do not say so.
    return count <= ITEMS_PER_STEP ? slots : (inTurns(slots) as unknown as Slots);
  };
  return Promise.all([state.slots(storage), state.block()]).then(known, eachByItself);
}

function* handles(state: State, storage: Storage, values?: readonly Felt[]): Generator<SlotHandle> {
  let index = 0;
  for (const { address, keys } of storage) {
    const contract = { state, address };
    for (const key of keys) yield { contract, key, value: values?.[index++] };
  }
}

async function* inTurns<T>(items: Iterable<T>): AsyncGenerator<T> {
  let index = 0;
  for (const item of items) {
    if (index++ % ITEMS_AT_ONCE === 0) await pause();
    yield item;
  }
}

function asksOnlyValues({ fieldNodes, fragments }: GraphQLResolveInfo): boolean {
  const sets = new Set<SelectionSetNode | undefined>(fieldNodes.map(({ selectionSet }) => selectionSet));
  let asksValue = false;
  for (const set of sets) {
    for (const selection of set?.selections ?? []) {
      // A directive may skip the value, which must then not be read.
      if (selection.directives?.length) return false;
      if (selection.kind === Kind.INLINE_FRAGMENT) sets.add(selection.selectionSet);
      else if (selection.kind === Kind.FRAGMENT_SPREAD) sets.add(fragments[selection.name.value]?.selectionSet);
      else if (!SAFE_FIELDS.includes(selection.name.value)) return false;
      else asksValue ||= VALUE_FIELDS.includes(selection.name.value);
    }
  }
  return asksValue;
}
