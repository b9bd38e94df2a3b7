//! A vault for BTC: the smallest useful exchange on Runeway's kernel.
//!
//! Savers deposit sats into one pool and withdraw them. This file has only the accounting, and the
//! kernel checks, signs and rolls back the transactions. `docs/writing-an-exchange.md` explains each
//! part.

use minicbor::{Decode, Encode};
use runeway_api::CoinId;
use runeway_api::exchange::{Offer, PositionRequest};
use runeway_state_chain::{Action, Balance, Draft, Exchange, Order, Pool, PoolId};

struct Vault;

/// Both the pool's books and one saver's position are an amount of sats.
#[derive(Clone, Default, PartialEq, Decode, Encode)]
struct Sats(#[n(0)] u128);

impl Exchange for Vault {
    type Pool = Sats;
    type Position = Sats;
    type Terms = ();
    type Error = String;

    const ACTIONS: &'static [(&'static str, Action<Self>)] = &[("deposit", deposit), ("withdraw", withdraw)];

    fn terms(_: PoolId, _: &Sats) {}

    fn balances(total: &Sats) -> Vec<Balance> {
        vec![Balance::owed("savings", CoinId::btc(), total.0)]
    }

    fn check_size(_: &[Order], before: &Sats, after: &Draft<Self>) -> Result<(), String> {
        let closes = after.positions.owners_change().is_some_and(|(_, now)| now.0 == 0);
        let is_enough = closes || before.0.abs_diff(after.pool.0) >= 1_000;
        if is_enough { Ok(()) } else { Err("move at least 1,000 sats, or all that is saved".to_owned()) }
    }
}

/// Credits the signer, or as a gift the address in the parameters.
fn deposit(draft: &mut Draft<Vault>, order: &Order) -> Result<(), String> {
    let sats = order.paid.sats();
    draft.pool.0 = draft.pool.0.checked_add(sats).ok_or("too many sats")?;
    let saver = match order.params.as_str() {
        "" => draft.positions.owner(),
        beneficiary => draft.positions.other(beneficiary)?,
    };
    saver.0 += sats;
    Ok(())
}

fn withdraw(draft: &mut Draft<Vault>, order: &Order) -> Result<(), String> {
    let (sats, saver) = (order.taken.sats(), draft.positions.owner());
    saver.0 = saver.0.checked_sub(sats).ok_or_else(|| format!("only {} sats are saved", saver.0))?;
    draft.pool.0 -= sats;
    Ok(())
}

async fn open_vault() -> Result<String, String> {
    if !ic_cdk::api::is_controller(&ic_cdk::api::msg_caller()) {
        return Err("only a controller may open the vault".to_owned());
    }
    let id = runeway_state_chain::create_pool::<Vault>("Vault", b"vault", Sats(0)).await?;
    Ok(Pool::<Vault>::get(id).address().to_owned())
}

fn quote_deposit(pool_address: String, sats: u128) -> Result<Offer, String> {
    Pool::<Vault>::find(&pool_address)?.offer(None, Order::new("deposit").paying(CoinId::btc(), sats))
}

fn quote_withdrawal(request: PositionRequest) -> Result<Offer, String> {
    let pool = Pool::<Vault>::find(&request.pool_address)?;
    let Sats(saved) = pool.position(&request.owner)?;
    pool.offer(Some(&request.owner), Order::new("withdraw").taking(CoinId::btc(), saved))
}

runeway_state_chain::export_exchange!(Vault);

runeway_canister::endpoints! {
    /// Controllers only: creates the pool, and returns its address.
    async_update create_vault() -> Result<String, String> = open_vault;
    /// Quotes a deposit of so many sats.
    query pre_deposit(pool_address: String, sats: u128) -> Result<Offer, String> = quote_deposit;
    /// Quotes the withdrawal of all that an address has saved.
    query pre_withdraw(request: PositionRequest) -> Result<Offer, String> = quote_withdrawal;
}

runeway_canister::candid_file!("vault.did");
