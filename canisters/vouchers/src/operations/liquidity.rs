//! Opens the ledger's pools, and adds and removes their liquidity. Shares are balances like any other.

use runeway_api::CoinBalance;
use runeway_api::vouchers::{AddShares, CreatePool, RemoveShares, VoucherError};
use runeway_canister::ownership::only_owner;
use runeway_math::pair::Pair;
use runeway_math::{MathError, Rounding};

use crate::changes::Changes;
use crate::names::{Asset, Holder, PoolNumber};
use crate::settings;
use crate::store::pools::{self, Pool};
use crate::store::vaults;

/// An upgrade reads every pool, so their number is limited. The last 1,000 are kept for the owner.
const MAX_POOLS: PoolNumber = 10_000;
const MAX_PUBLIC_POOLS: PoolNumber = MAX_POOLS - 1_000;

pub fn create_pool(changes: &mut Changes, request: &CreatePool) -> Result<(), VoucherError> {
    let [first, second] = in_order(request.coins);
    let coins = [first.id, second.id];
    if first.id == second.id {
        return Err(VoucherError::invalid("a pool has two different coins"));
    }
    let types = settings::read(|settings| settings.pool_types.clone());
    let pool_type = types.id_for_new_pool(request.pool_type.as_deref());
    let pool_type = pool_type.map_err(|cause| VoucherError::invalid(cause.to_string()))?;
    if let Some((_, id)) = pools::of_pair(coins).into_iter().find(|&(known, _)| known == pool_type) {
        return Err(VoucherError::invalid(format!("this pool exists already, as pool {id}")));
    }
    let id = pools::count();
    if id >= if only_owner().is_ok() { MAX_POOLS } else { MAX_PUBLIC_POOLS } {
        return Err(VoucherError::LimitReached("the ledger has as many pools as it may".to_owned()));
    }
    // A coin without a vault has no vouchers, so the payment below fails.
    let decimals = coins.map(|coin| vaults::coin(coin).map_or(0, |known| known.label.decimals));
    changes.pools.insert(id, Pool { coins, pool_type, pair: Pair::new(types.curve(pool_type, decimals)) });
    add(changes, &AddShares { pool: id, coins: request.coins, min_shares: None })
}

pub fn add(changes: &mut Changes, request: &AddShares) -> Result<(), VoucherError> {
    let (id, offered) = (request.pool, in_order(request.coins));
    let pool = changes.pool(id)?;
    let coins = pool.coins;
    if offered.map(|coin| coin.id) != coins {
        return Err(VoucherError::invalid(format!("pool {id} takes {} and {}", coins[0], coins[1])));
    }
    let (amounts, shares) = mint(&mut pool.pair, offered.map(|coin| coin.value)).map_err(explain)?;
    if let Some(minimum) = request.min_shares.filter(|&minimum| shares < minimum) {
        return Err(VoucherError::TooFewShares { shares, minimum });
    }
    for (coin, amount) in coins.into_iter().zip(amounts) {
        changes.spend(Holder::Pool(id), coin, amount)?;
    }
    changes.receive(Holder::Pool(id), Asset::Shares(id), shares);
    changes.entry.pool = Some(id);
    Ok(())
}

/// Returns what the pool takes of `most`, and the shares for it.
fn mint(pair: &mut Pair, most: [u128; 2]) -> Result<([u128; 2], u128), MathError> {
    let amounts = match pair.is_vacant() {
        true => most,
        false => pair.liquidity().amounts(pair.liquidity().mint(most)?, Rounding::Up)?,
    };
    let shares = pair.refill(amounts)?;
    // A stableswap cannot price every pair of reserves.
    pair.curve.pricer(pair.reserves, 0, 0)?;
    Ok((amounts, shares))
}

/// Returns how many shares the account has left.
pub fn remove(changes: &mut Changes, request: &RemoveShares) -> Result<u128, VoucherError> {
    let (id, asset) = (request.pool, Asset::Shares(request.pool));
    let coins = changes.pool(id)?.coins;
    let shares = request.shares.unwrap_or_else(|| changes.held(asset).max(1));
    if shares == 0 {
        return Err(VoucherError::invalid("remove a number of shares above zero"));
    }
    changes.spend(Holder::Pool(id), asset, shares)?;
    let amounts = changes.pool(id)?.pair.withdraw(shares).map_err(explain)?;
    for least in request.min_coins.iter().flatten() {
        let output = coins.iter().position(|&coin| coin == least.id).map_or(0, |side| amounts[side]);
        if output < least.value {
            return Err(VoucherError::OutputTooSmall { coin: least.id, output, minimum: least.value });
        }
    }
    for (coin, amount) in coins.into_iter().zip(amounts) {
        changes.receive(Holder::Pool(id), coin, amount);
    }
    changes.entry.pool = Some(id);
    Ok(changes.held(asset))
}

fn in_order((first, second): (CoinBalance, CoinBalance)) -> [CoinBalance; 2] {
    if first.id <= second.id { [first, second] } else { [second, first] }
}

fn explain(error: MathError) -> VoucherError {
    VoucherError::invalid(error.to_string())
}
