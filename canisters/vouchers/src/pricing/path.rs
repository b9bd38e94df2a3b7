//! Prices a trade through the pools that the caller named.

use runeway_api::vouchers::VoucherError;
use runeway_api::{CoinBalance, CoinId};
use runeway_routing::{Amount, MAX_POOLS, Pool};

use super::deal::{Deal, Leg};
use crate::names::PoolNumber;
use crate::store::pools;

pub fn along(
    path: &[PoolNumber],
    [coin_in, coin_out]: [CoinId; 2],
    amount: Amount,
) -> Result<Deal, VoucherError> {
    if !(1..=MAX_POOLS).contains(&path.len())
        || (1..path.len()).any(|place| path[..place].contains(&path[place]))
    {
        return Err(VoucherError::invalid(format!("a path has 1 to {MAX_POOLS} different pools")));
    }
    let refused = |id| VoucherError::NoRoute(format!("pool {id} cannot trade this amount"));
    let (mut hops, mut coin) = (Vec::new(), coin_in);
    for &id in path {
        let pool = pools::find(id)?;
        let side_in = pool
            .side_of(coin)
            .ok_or_else(|| VoucherError::invalid(format!("pool {id} does not trade {coin}")))?;
        hops.push((id, pool.for_trading().ok_or_else(|| refused(id))?, side_in));
        coin = pool.coins[1 - side_in];
    }
    if coin != coin_out {
        return Err(VoucherError::invalid(format!("the path ends in {coin}, not in {coin_out}")));
    }

    // One amount for each coin of the path, worked out from the end that is given.
    let mut amounts = vec![0; hops.len() + 1];
    match amount {
        Amount::In(given) => {
            amounts[0] = given;
            for (place, (id, pool, side_in)) in hops.iter().enumerate() {
                amounts[place + 1] = pool.amount_out(*side_in, amounts[place]).ok_or_else(|| refused(*id))?;
            }
        }
        Amount::Out(given) => {
            amounts[hops.len()] = given;
            for (place, (id, pool, side_in)) in hops.iter().enumerate().rev() {
                amounts[place] = pool.amount_in(*side_in, amounts[place + 1]).ok_or_else(|| refused(*id))?;
            }
        }
    }
    let legs = hops.iter().zip(amounts.windows(2)).map(|((id, pool, side_in), amounts)| {
        let input = CoinBalance { id: pool.coins[*side_in], value: amounts[0] };
        (Leg::Pool(*id), input, CoinBalance { id: pool.coins[1 - side_in], value: amounts[1] })
    });
    Ok(Deal {
        amount_in: amounts[0],
        amount_out: amounts[hops.len()],
        legs: legs.collect(),
        small_rate: hops.iter().map(|(_, pool, side_in)| pool.model(*side_in).rate()).product(),
    })
}
