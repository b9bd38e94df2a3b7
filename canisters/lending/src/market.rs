//! A market as actions and quotes see it, with interest added up to the present.
//!
//! Each action gets an `Order`, which is what an intention pays and takes, and a `Draft`, which is a
//! copy of the books and positions. The kernel keeps the draft only if all of the transaction's actions
//! succeed. A quote chooses its amounts from a `Snapshot`, and then runs the action on a draft that is
//! thrown away.

use runeway_api::lending::LendingError;
use runeway_math::interest::growth;
use runeway_state_chain::{Draft, Pool};

use crate::books::{Account, Books};
use crate::terms::Terms;

/// Names this exchange in the kernel's generic types. Its `Exchange` implementation is in
/// `exchange.rs`, above the actions that it lists.
pub struct Lending;

/// A market, as a query reads it.
pub struct Snapshot {
    pub pool: Pool<Lending>,
    /// The books with interest up to the latest block.
    pub now: Books,
    /// The books with a few more blocks of interest. A quote must still hold then.
    pub later: Books,
}

impl Snapshot {
    pub fn find(address: &str) -> Result<Self, LendingError> {
        Ok(Self::of(Pool::find(address)?))
    }

    pub fn of(pool: Pool<Lending>) -> Self {
        let [mut now, mut later] = [(); 2].map(|()| pool.books.clone());
        accrue(&mut now, &pool.terms);
        accrue(&mut later, &pool.terms.later());
        Self { pool, now, later }
    }

    pub fn account(&self, owner: &str) -> Result<Account, LendingError> {
        Ok(self.pool.position(owner)?)
    }
}

/// Checks the deadline and adds the interest that is due. Every action calls this first.
pub fn begin(draft: &mut Draft<Lending>, deadline: Option<u32>) -> Result<(), LendingError> {
    draft.terms.standing.check_deadline(deadline)?;
    accrue(&mut draft.pool, &draft.terms);
    Ok(())
}

fn accrue(books: &mut Books, terms: &Terms) {
    if books.accrued_at > 0 && terms.clock > books.accrued_at {
        let rate = books.rate.per_block(books.credit.utilisation());
        books.credit.accrue(growth(rate, terms.clock - books.accrued_at), books.protocol_share_bps);
    }
    books.accrued_at = books.accrued_at.max(terms.clock);
    books.protocol_share_bps = terms.limits.protocol_share_bps;
}
