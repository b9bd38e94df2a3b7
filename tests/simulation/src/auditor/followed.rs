//! What the auditor remembers of one pool.

use std::collections::BTreeMap;
use std::rc::Rc;

use bitcoin::OutPoint;
use candid::Principal;
use runeway_api::Txid;
use runeway_api::exchange::PoolState;

use super::books::{Books, Terms};

/// By address.
pub type Pools = BTreeMap<String, Followed>;

pub struct Followed {
    pub exchange: Principal,
    pub state: Option<PoolState>,
    /// By txid: the books before and after.
    pub legs: BTreeMap<Txid, [Rc<Books>; 2]>,
    /// The terms that a call that is still open may have seen.
    pub terms: Vec<Terms>,
    pub has_price: bool,
    /// It may have moved, here or on the ledger, since the two were compared.
    pub is_due: bool,
    /// They differed then.
    pub lags: bool,
    /// They agreed on a UTXO in a block, and no reorg has come since.
    pub is_anchored: bool,
}

impl Followed {
    pub fn new(exchange: Principal) -> Self {
        let (legs, terms) = Default::default();
        Self {
            exchange,
            state: None,
            legs,
            terms,
            has_price: false,
            is_due: true,
            lags: false,
            is_anchored: false,
        }
    }

    pub fn head(&self) -> Option<Txid> {
        Some(self.state.as_ref()?.utxo.as_ref()?.txid)
    }

    /// From `head` back to the first funding.
    pub fn chain(&self, head: Option<Txid>) -> impl Iterator<Item = Txid> {
        std::iter::successors(head, |txid| self.legs.get(txid)?[0].head())
    }

    /// Whether the transaction is the head, or one that the head is built on.
    pub fn has_booked(&self, txid: Txid) -> bool {
        let nonce = |txid: &Txid| self.legs.get(txid).map(|[_, after]| after.nonce);
        self.chain(self.head()).take_while(|later| nonce(later) >= nonce(&txid)).any(|later| later == txid)
    }

    /// Whether the pool once took this output as its own. Anybody can pay others to its address.
    pub fn has_accepted(&self, outpoint: &OutPoint) -> bool {
        let utxo = self.legs.get(&outpoint.txid.into()).and_then(|[_, after]| after.utxo.as_ref());
        utxo.is_some_and(|utxo| utxo.vout == outpoint.vout)
    }
}
