export { checkBlock, type ProvenBlock, type ProvenReceipt, type ProvenTransaction } from './block.js';
export { bindsReceipts } from './commitments.js';
export type { MessageToL1 } from './entries.js';
export { checkEvents, type ProvenEvent, type ProvenEvents } from './events.js';
export type { TransactionFields, TransactionKind } from './transaction.js';
export { type HashedTransaction, hashTransaction } from './transaction-hash.js';
