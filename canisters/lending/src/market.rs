//! A market's books and accounts, as the kernel stores them.

use runeway_api::lending::LendingError;
use runeway_math::interest::growth;
use runeway_state_chain::{Draft, Pool};

use crate::books::{Account, Books};
use crate::terms::Terms;

pub struct Lending;

/// A market with interest up to now, and the same market when a quote's margin has passed.
pub struct Snapshot {
    pub pool: Pool<Lending>,
    pub now: Books,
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

/// What every action does first.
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
