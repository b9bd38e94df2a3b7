//! The adapter for Runeway's AMM. It prices swaps with the library that the AMM itself runs.

use candid::Principal;
use runeway_api::amm::{Attributes, Deadlines};
use runeway_api::exchange::{PoolChanges, PoolChangesRequest, PoolRequest, PoolState, encode_params};
use runeway_api::{CoinId, MAX_PAGE};
use runeway_canister::ask_typed;
use runeway_math::BPS;
use runeway_math::curve::{Curve, from_side};
use runeway_math::pair::{FeeRate, Pair};
use runeway_routing::{CurvePool, Model, Pool};
use runeway_tx::quoted;

use super::interface::{Adapter, Listing, Snapshot, check};
use crate::queues::Queue;

pub struct AmmPool {
    curve: CurvePool<CoinId>,
    min_trades: [u128; 2],
    /// How much more of each coin the pool's UTXO can hold.
    room: [u128; 2],
}

impl Adapter for AmmPool {
    async fn list(canister: Principal, cursor: Option<String>) -> Result<Listing, String> {
        let request =
            PoolChangesRequest { after: cursor.and_then(|cursor| cursor.parse().ok()), limit: None };
        let PoolChanges { pools, cursor, has_more } =
            ask_typed(canister, "get_pool_changes", request).await?;
        if pools.len() > MAX_PAGE as usize {
            return Err(format!("it lists more than {MAX_PAGE} pools in a page"));
        }
        let pools = pools.into_iter().map(|state| Ok((state.address.clone(), snapshot(state)?)));
        Ok(Listing {
            pools: pools.collect::<Result<_, String>>()?,
            cursor: Some(cursor.to_string()),
            has_more,
        })
    }

    async fn read(canister: Principal, address: &str) -> Result<Option<Snapshot>, String> {
        snapshot(
            ask_typed(canister, "get_pool_state", PoolRequest { pool_address: address.to_owned() }).await?,
        )
    }

    fn reserves(&self) -> [u128; 2] {
        self.curve.reserves
    }

    fn model(&self, side_in: usize) -> Model {
        let [min_in, min_out] = from_side(self.min_trades, side_in).map(|least| least.max(1) as f64);
        self.curve.model(side_in).at_least(min_in, min_out)
    }

    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128> {
        self.curve
            .amount_out(side_in, amount_in)
            .filter(|&amount_out| self.allows(side_in, amount_in, amount_out))
    }

    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128> {
        self.curve
            .amount_in(side_in, amount_out)
            .filter(|&amount_in| self.allows(side_in, amount_in, amount_out))
    }

    fn amount_taken(&self, _: usize, _: u128, wanted: u128) -> u128 {
        wanted
    }

    fn fee(&self, side_in: usize, amount_in: u128, amount_out: u128) -> (usize, u128) {
        let pair = Pair { reserves: self.curve.reserves, ..Pair::new(self.curve.curve) };
        let rate = FeeRate { total_bps: self.curve.fee_bps, protocol_share_bps: 0 };
        pair.fee(side_in, amount_in, amount_out, rate).map_or((side_in, 0), |fee| (fee.side, fee.total))
    }

    fn intention(&self, deadlines: Deadlines) -> (&'static str, String) {
        ("swap", encode_params(&deadlines))
    }

    fn less(&self, amounts: [u128; 2]) -> Option<Box<dyn Adapter>> {
        let [first, second] = [0, 1].map(|side| self.curve.reserves[side].checked_sub(amounts[side]));
        Some(Box::new(Self { curve: CurvePool { reserves: [first?, second?], ..self.curve }, ..*self }))
    }
}

impl AmmPool {
    fn allows(&self, side_in: usize, amount_in: u128, amount_out: u128) -> bool {
        (self.min_trades[side_in]..=self.room[side_in]).contains(&amount_in)
            && amount_out >= self.min_trades[1 - side_in]
    }
}

/// Reads the AMM's description of a pool. The AMM computes every field itself, so one senseless pool is
/// an error for the whole venue.
fn snapshot(state: PoolState) -> Result<Option<Snapshot>, String> {
    let Some(utxo) = state.utxo else { return check(&state.address, None).map(|()| None) };
    let nonsense =
        || format!("its pool {} is not described as the AMM describes one", quoted(&state.address));
    let attributes = serde_json::from_str::<Attributes>(&state.attributes).ok();
    let attributes = attributes.filter(|attributes| attributes.fee_bps < BPS).ok_or_else(nonsense)?;
    let reserves: Vec<_> = state.balances.iter().filter(|balance| balance.name == "reserve").collect();
    let sides = <[_; 2]>::try_from(reserves).map_err(|_| nonsense())?.map(|balance| balance.coin);

    let curve = CurvePool {
        coins: sides.map(|side| side.id),
        reserves: sides.map(|side| side.value),
        curve: (attributes.stable).map_or(Curve::ConstantProduct, |stable| Curve::Stable {
            amp: stable.amp,
            decimals: stable.decimals,
        }),
        fee_bps: attributes.fee_bps,
    };
    let obstacle = match (attributes.swaps, state.stopped_by) {
        (false, _) => Some("is paused or deregistered"),
        (_, Some(_)) => Some("is stopped until a transaction is reapplied"),
        _ => None,
    };
    let room = curve.coins.map(|coin| u128::MAX - utxo.coins.value_of(&coin));
    let adapter = Box::new(AmmPool { curve, min_trades: attributes.min_trades.map(|units| units.0), room });
    let pool = Snapshot {
        coins: curve.coins,
        nonce: state.nonce,
        utxo,
        queue_length: Some(state.queue_length),
        queue: Queue::default(),
        obstacle,
        adapter,
    };
    check(&state.address, Some(&pool)).map(|()| Some(pool))
}
