//! What the auditor remembers of one pool.

use std::collections::BTreeMap;
use std::rc::Rc;

use bitcoin::OutPoint;
use candid::Principal;
use runeway_api::Txid;
use runeway_api::exchange::PoolState;

use super::books::{Books, Terms};

/// The pools by address.
pub type Pools = BTreeMap<String, Followed>;

pub struct Followed {
    pub exchange: Principal,
    pub state: Option<PoolState>,
    /// The books before and after each transaction that the pool executed.
    pub executions: BTreeMap<Txid, [Rc<Books>; 2]>,
    /// The terms that a call that is still open may have seen.
    pub terms: Vec<Terms>,
    pub has_price: bool,
    /// Whether the pool may have moved, in its exchange or on the ledger, since the two were compared.
    pub is_due: bool,
    /// Whether the exchange and the ledger differed at that comparison.
    pub lags: bool,
    /// Whether they agreed on a UTXO in a block, and no reorg has come since.
    pub is_anchored: bool,
}

impl Followed {
    pub fn new(exchange: Principal) -> Self {
        let (executions, terms) = Default::default();
        Self {
            exchange,
            state: None,
            executions,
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

    /// The books as the latest transaction left them.
    pub fn books(&self) -> Option<Rc<Books>> {
        Some(self.executions.get(&self.head()?)?[1].clone())
    }

    /// The pool's transactions from `head` back to the first, which funded it.
    pub fn chain(&self, head: Option<Txid>) -> impl Iterator<Item = Txid> {
        std::iter::successors(head, |txid| self.executions.get(txid)?[0].head())
    }

    /// Whether the transaction is the head, or one that the head is built on.
    pub fn has_booked(&self, txid: Txid) -> bool {
        let nonce = |txid: &Txid| self.executions.get(txid).map(|[_, after]| after.nonce);
        self.chain(self.head()).take_while(|later| nonce(later) >= nonce(&txid)).any(|later| later == txid)
    }

    /// Whether the pool once took this output as its own. Anybody can pay others to its address.
    pub fn has_accepted(&self, outpoint: &OutPoint) -> bool {
        let utxo = self.executions.get(&outpoint.txid.into()).and_then(|[_, after]| after.utxo.as_ref());
        utxo.is_some_and(|utxo| utxo.vout == outpoint.vout)
    }
}
