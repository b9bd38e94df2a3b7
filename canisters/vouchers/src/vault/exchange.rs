//! Hands the vaults' actions and rules to the kernel.

use bitcoin::Txid;
use runeway_api::vouchers::VoucherError;
use runeway_api::vouchers::action::{CLAIM, DEPOSIT};
use runeway_state_chain::{Action, Balance, Exchange, MAX_POOLS, Order, PoolId, Standing, reconcile_soon};

use super::books::{Books, Claimed, Terms, Vaults};
use super::{claim, deposit, doubt};
use crate::store::vaults;

impl Exchange for Vaults {
    type Pool = Books;
    type Position = Claimed;
    type Terms = Terms;
    type Error = VoucherError;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[
        (DEPOSIT, |draft, order| deposit::apply(&mut draft.pool, &draft.terms, &mut draft.positions, order)),
        (CLAIM, |draft, order| claim::apply(&mut draft.pool, &draft.terms, &mut draft.positions, order)),
    ];
    const FUNDING_COMES_LAST: bool = true;
    const FOLLOWS_EACH_TX: bool = true;

    fn terms(vault: PoolId, _: &Books) -> Terms {
        Terms { vault, standing: Standing::of(vault) }
    }

    fn balances(books: &Books) -> Vec<Balance> {
        vec![Balance::owed("deposits", books.coin, books.held)]
    }

    fn places_to_leave(orders: &[Order]) -> u32 {
        claim::places_to_leave(orders)
    }

    fn on_final_tx(id: PoolId, txid: Txid, books: &Books) {
        // The vault is off its coin's list if its first deposit was rolled back before it was mined.
        vaults::list(id);
        vaults::set_young(id, None);
        deposit::credit(id, txid, books);
    }

    fn on_block() {
        vaults::in_doubt(MAX_POOLS as usize).into_iter().for_each(reconcile_soon::<Self>);
    }

    fn on_deep_reorg() {
        doubt::doubt_all();
    }

    fn on_reconciled(id: PoolId, agreed_at: Option<u32>) {
        doubt::note_verdict(id, agreed_at);
    }
}
