// The tabs that GraphiQL opens with. They name contracts of the demo chain.
// Its editor does not wrap, and shows about 52 characters of a line on a laptop.

export const EXAMPLES: readonly string[] = [
  `# Every value is proven against the block's state
# root, or it is an error. Press Ctrl-Enter.
# Add "0x1004", a token of unknown layout: it
# answers too, as its own getters are run.
query Portfolio {
  block {
    number
    trust { headerVerified anchors }
    contracts(
      addresses: ["0x1001", "0x1002", "0x1003"]
    ) {
      address
      erc20 {
        layout
        symbol
        decimals
        balanceOf(owner: "0xa1")
      }
    }
  }
}`,
  `# Each function runs here, on its verified class
# and on proven slots. Ask for the owner of badge
# 13 to see a revert.
query Calls {
  gold: contract(address: "0x1001") {
    call(function: "balance_of", args: ["0xa1"]) {
      decoded
      result
      reads { key value }
    }
  }
  badges: contract(address: "0x1005") {
    owner: call(function: "owner_of", args: [7]) {
      decoded
    }
    uri: call(function: "token_uri", args: [7]) {
      decoded
    }
  }
}`,
  `# Contracts, classes and raw slots. A slot that
# was never written is proven absent.
query Reads {
  contract(address: "0x1006") {
    deployed
    nonce
    class {
      hash
      inClassesTrie
      definition { kind entryPoints { name } }
    }
    slot(key: "0x1234") { value isSet }
    variable(name: "description") {
      byteArray
      nameInClass
      slot { key }
    }
  }
}`,
  `# The state at the end of block 20, and each
# change of one balance from block 16 to there.
query PastSnapshot {
  block(at: { number: 20 }) {
    hash
    timestamp
    contract(address: "0x1001") {
      variable(
        name: "ERC20_balances"
        path: [{ felt: "0xa1" }]
      ) {
        u256
        slot {
          history(fromBlock: 16) {
            valueBefore
            changes {
              block { number }
              previous
              value
            }
          }
        }
      }
    }
  }
}`,
  `# The Merkle paths from the state root to one
# slot, and a bundle of the same slot, which
# \`proofgate verify\` checks offline.
query ProofForABridge {
  block {
    hash
    stateRoot
    contractsRoot
    contract(address: "0x1001") {
      proof { ...Path }
      variable(name: "ERC20_total_supply") {
        slot { key value proof { ...Path } }
      }
    }
    bundle(storage: [{
      address: "0x1001"
      keys: ["0x110e2f729c9c2b988559994a3daccd838cf52faf88e18101373e67dd061455a"]
    }])
  }
}

fragment Path on MerkleProof {
  root
  leaf
  nodes {
    hash
    ... on BinaryNode { left right }
    ... on EdgeNode { path length child }
  }
}`,
  `# A contract's storage, proven to have no gaps,
# and what changed since block 5. For the next
# page, set the variable "after" to endCursor.
query StorageAudit($after: String) {
  contract(address: "0x1006", at: { number: 25 }) {
    storageRoot
    storage(first: 5, after: $after) {
      nodes { key value }
      pageInfo { hasNextPage endCursor }
    }
    storageDiff(since: { number: 5 }) {
      nodes { key before after }
    }
  }
}`,
  `# Every block of the range is checked whole, so no
# event can be missing. Block 10 also has a revert
# and a message from Ethereum.
query Payments {
  events(
    addresses: ["0x1001"]
    fromBlock: 9
    toBlock: 12
  ) {
    checkedToBlock
    nodes { decoded transaction { hash } }
  }
  block(at: { number: 10 }) {
    transactions {
      nodes {
        kind
        sender
        receipt { succeeded revertReason }
      }
    }
  }
}`,
  `# A new block comes every 2 seconds, and each
# event is verified like a query.
subscription LiveValues {
  newBlock {
    number
    contract(address: "0x1001") {
      erc20 { symbol balanceOf(owner: "0xa1") }
    }
  }
}`,
];

/** For a real node, where the demo's contracts do not exist. STRK has this address on mainnet and Sepolia. */
export const REAL_NODE_EXAMPLE = `# Every value is proven against the block's state
# root, or it is an error. The other tabs name the
# demo chain's contracts: put in your own.
query Strk {
  upstream { chainName specVersion }
  block {
    number
    trust { headerVerified anchors }
    contract(address: "0x4718f5a0fc34cc1af16a1cdee98ffb20c31f5cd61d6ab07201858f4287c938d") {
      classHash
      erc20 { symbol totalSupply }
    }
  }
}`;
