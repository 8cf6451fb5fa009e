import { builder } from '../builder.js';
import './block.js';
import './calls.js';
import './class.js';
import './contract.js';
import './events.js';
import './history.js';
import './ranges.js';
import './reads.js';
import './scalars.js';
import './slot.js';
import './subscription.js';
import './tokens.js';
import './transactions.js';
import './upstream.js';
import './variable.js';

builder.queryType({
  description:
    'Reads of Starknet state: a value is proven, or it is an error. A field that can fail by itself is nullable, so ' +
    'that its error leaves its neighbours standing; unless its description says otherwise, it is null only beside an error.',
});

export const schema = builder.toSchema();
