//! Collects what one operation does to the ledger. Nothing is stored before `commit`, so an operation
//! that fails half-way leaves no trace, and a preview runs the very code that an update runs.
//!
//! A balance changes only by a movement from one holder to another, and every movement goes into the
//! log. So no operation can make or destroy a voucher.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry::{Occupied, Vacant};

use runeway_api::vouchers::VoucherError;
use runeway_state_chain::PoolId;

use crate::names::{Account, Asset, Holder, OrderId, PoolNumber, SATS};
use crate::store::entries::{self, Entry, Event, Movement};
use crate::store::orders::{self, Order};
use crate::store::pools::{self, Pool};
use crate::store::sessions::{self, Session};
use crate::store::vaults::{self, Vault};
use crate::store::{balances, releases};

pub struct Changes {
    /// The entry that will be logged. Its account is the one that acts.
    pub entry: Entry,
    /// The session that acts for the account, as it was found.
    pub session: Option<Session>,
    /// Each balance that was used, as it was found and as it is.
    balances: BTreeMap<(Account, Asset), (u128, u128)>,
    /// What the acting session has spent and received of each asset.
    turnover: BTreeMap<Asset, (u128, u128)>,
    pub pools: BTreeMap<PoolNumber, Pool>,
    pub orders: BTreeMap<OrderId, Order>,
    pub vaults: BTreeMap<PoolId, Vault>,
    /// By account and id. `None` closes a session.
    pub sessions: BTreeMap<(Account, u64), Option<Session>>,
    pub releases: Vec<Release>,
}

pub struct Release {
    pub owner: Account,
    pub vault: PoolId,
    pub amount: u128,
    pub ready_at: u64,
}

impl Changes {
    pub fn new(event: Event, account: Account, session: Option<Session>) -> Self {
        let (time, movements) = (ic_cdk::api::time(), Vec::new());
        Self {
            entry: Entry {
                time,
                event,
                account,
                movements,
                request: None,
                order: None,
                pool: None,
                txid: None,
                error: None,
            },
            session,
            balances: BTreeMap::new(),
            turnover: BTreeMap::new(),
            pools: BTreeMap::new(),
            orders: BTreeMap::new(),
            vaults: BTreeMap::new(),
            sessions: BTreeMap::new(),
            releases: Vec::new(),
        }
    }

    /// The account that acts.
    pub fn account(&self) -> Account {
        self.entry.account
    }

    /// What the acting account holds now.
    pub fn held(&mut self, asset: Asset) -> u128 {
        *self.balance(self.account(), asset)
    }

    /// What the acting account holds, as far as its session may spend it.
    fn spendable(&mut self, asset: Asset) -> u128 {
        let (spent, received) = self.turnover.get(&asset).copied().unwrap_or_default();
        let allowed = self
            .session
            .as_ref()
            .map(|session| session.left(asset).saturating_add(received).saturating_sub(spent));
        self.held(asset).min(allowed.unwrap_or(u128::MAX))
    }

    fn balance(&mut self, account: Account, asset: Asset) -> &mut u128 {
        let found = || [balances::get(account, asset); 2].into();
        &mut self.balances.entry((account, asset)).or_insert_with(found).1
    }

    /// Refuses unless the acting account can spend this much.
    pub fn require(&mut self, asset: Asset, needed: u128) -> Result<(), VoucherError> {
        match (self.held(asset), self.spendable(asset)) {
            (held, _) if held < needed => {
                Err(VoucherError::InsufficientFunds { asset: asset.to_string(), held, needed })
            }
            (_, left) if left < needed => {
                Err(VoucherError::CapExceeded { asset: asset.to_string(), left, needed })
            }
            _ => Ok(()),
        }
    }

    /// Pays out of the acting account. This is the only way in which an account's balance falls.
    pub fn spend(&mut self, to: Holder, asset: impl Into<Asset>, amount: u128) -> Result<(), VoucherError> {
        let asset = asset.into();
        self.require(asset, amount)?;
        *self.balance(self.account(), asset) -= amount;
        self.count_for_session(asset, amount, 0);
        self.pay(Holder::Account(self.account()), to, asset, amount);
        Ok(())
    }

    /// Pays the acting account what its own operation has bought, which its session may spend again.
    pub fn receive(&mut self, from: Holder, asset: impl Into<Asset>, amount: u128) {
        let asset = asset.into();
        self.count_for_session(asset, 0, amount);
        self.pay(from, Holder::Account(self.account()), asset, amount);
    }

    /// Pays the account of an order. If a session placed the order, that session may spend the payment.
    pub fn pay_for_order(&mut self, from: Holder, order: &Order, asset: impl Into<Asset>, amount: u128) {
        let asset = asset.into();
        self.allow(order, asset, amount);
        self.pay(from, Holder::Account(order.account), asset, amount);
    }

    fn allow(&mut self, order: &Order, asset: Asset, amount: u128) {
        let Some(id) = order.session else { return };
        if self.session.as_ref().is_some_and(|acting| acting.id == id) {
            return self.count_for_session(asset, 0, amount);
        }
        let session = match self.sessions.entry((order.account, id)) {
            Occupied(known) => known.into_mut(),
            Vacant(unknown) => unknown.insert(sessions::get(order.account, id)),
        };
        if let Some(session) = session {
            session.set_left(asset, session.left(asset).saturating_add(amount));
        }
    }

    fn count_for_session(&mut self, asset: Asset, spent: u128, received: u128) {
        if self.session.is_some() {
            let (all_spent, all_received) = self.turnover.entry(asset).or_default();
            // Only the difference matters, and cancelling at once keeps both from overflowing.
            let (spent, received) = (all_spent.saturating_add(spent), all_received.saturating_add(received));
            (*all_spent, *all_received) = (spent.saturating_sub(received), received.saturating_sub(spent));
        }
    }

    /// Logs a movement, and credits `to` if that is an account. Any other holder's record is for the
    /// caller to change.
    fn pay(&mut self, from: Holder, to: Holder, asset: impl Into<Asset>, amount: u128) {
        let asset = asset.into();
        if amount == 0 {
            return;
        }
        if let Holder::Account(account) = to {
            // All balances of an asset add up to its supply, which fits.
            *self.balance(account, asset) += amount;
        }
        self.entry.movements.push(Movement { from, to, asset, amount, memo: None });
    }

    /// Adds a memo to the last movement.
    pub fn note(&mut self, memo: Option<String>) {
        if let Some(movement) = self.entry.movements.last_mut() {
            movement.memo = memo;
        }
    }

    pub fn pool(&mut self, id: PoolNumber) -> Result<&mut Pool, VoucherError> {
        Ok(match self.pools.entry(id) {
            Occupied(known) => known.into_mut(),
            Vacant(unknown) => unknown.insert(pools::find(id)?),
        })
    }

    pub fn vault(&mut self, id: PoolId) -> &mut Vault {
        self.vaults.entry(id).or_insert_with(|| vaults::get(id))
    }

    /// Stores everything, and returns the log's new entry.
    pub fn commit(mut self) -> Entry {
        if let Some(mut session) = self.session.take() {
            for (&asset, &(spent, received)) in &self.turnover {
                session.set_left(asset, session.left(asset).saturating_add(received) - spent);
            }
            // A session that has closed itself stays closed.
            self.sessions.entry((self.account(), session.id)).or_insert(Some(session));
        }
        for ((account, asset), (found, amount)) in self.balances {
            if amount != found {
                balances::set(account, asset, amount);
            }
        }
        for moved in self.entry.movements.iter().filter(|moved| moved.asset == SATS) {
            match (moved.from, moved.to) {
                (_, Holder::Fees) => balances::set_fees(balances::fees() + moved.amount),
                (Holder::Fees, _) => balances::set_fees(balances::fees() - moved.amount),
                _ => {}
            }
        }
        self.pools.into_iter().for_each(|(id, pool)| pools::set(id, pool));
        self.orders.into_iter().for_each(|(id, order)| orders::set(id, order));
        self.vaults.into_iter().for_each(|(id, vault)| vaults::set(id, vault));
        self.sessions.into_iter().for_each(|((account, id), session)| sessions::set(account, id, session));
        for Release { owner, vault, amount, ready_at } in self.releases {
            releases::add(owner, vault, amount, ready_at);
        }
        entries::append(self.entry)
    }
}
