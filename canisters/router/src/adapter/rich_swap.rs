//! The adapter for RichSwap, another AMM on REE, whose pools trade BTC against one rune. Its fees are
//! always in BTC, its curve rounds in the trader's favour, and a swap must take exactly what the curve
//! pays.

use std::ops::RangeInclusive;

use candid::{CandidType, Principal, Reserved};
use ree_types::exchange_interfaces::GetPoolInfoArgs;
use runeway_api::amm::Deadlines;
use runeway_api::{CoinBalance, Network, Utxo};
use runeway_canister::ask;
use runeway_math::curve::from_side;
use runeway_routing::Model;
use runeway_tx::DUST_SATS;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::interface::{Adapter, Listing, Snapshot, check};
use crate::btc::BTC;
use crate::config;
use crate::queues::Queue;

const PAGE: u64 = 50;
const MILLION: u128 = 1_000_000;
/// RichSwap's check of the price impact traps on a product of this size or more.
const MAX_PRODUCT: u128 = 1 << 96;
const BUYING: usize = 0;

pub struct RichSwapPool {
    sats: u128,
    runes: u128,
    /// The fee rates of the liquidity providers and of the protocol, per million. Each fee is rounded
    /// down on its own.
    rates: [u128; 2],
    sats_per_trade: RangeInclusive<u128>,
}

/// The fields of REE's `PoolInfo` that matter here.
#[derive(CandidType, Deserialize)]
struct Info {
    address: String,
    nonce: u64,
    coin_reserved: Vec<CoinBalance>,
    btc_reserved: u64,
    utxos: Vec<Utxo>,
    attributes: String,
}

#[derive(Deserialize)]
struct Attributes {
    lp_fee_rate: u64,
    protocol_fee_rate: u64,
    paused: Option<bool>,
    fee_adjust_mechanism: Option<IgnoredAny>,
}

/// The one case of RichSwap's `ExchangeError` that matters here. The others decode as `None`.
#[derive(CandidType, Deserialize)]
enum Refusal {
    Paused,
}

impl Adapter for RichSwapPool {
    /// RichSwap has no feed of changes, so each refresh reads every pool.
    async fn list(canister: Principal, cursor: Option<String>) -> Result<Listing, String> {
        if cursor.is_none() {
            check_online(canister).await?;
        }
        let page: Vec<Info> = ask(canister, "list_pools", (cursor, PAGE)).await?;
        if page.len() as u64 > PAGE {
            return Err(format!("it lists more than {PAGE} pools in a page"));
        }
        let cursor = page.last().filter(|_| page.len() as u64 == PAGE).map(|info| info.address.clone());
        let pools = page.into_iter().map(|info| (info.address.clone(), snapshot(info)));
        Ok(Listing { pools: pools.collect(), has_more: cursor.is_some(), cursor })
    }

    async fn read(canister: Principal, address: &str) -> Result<Option<Snapshot>, String> {
        check_online(canister).await?;
        let args = GetPoolInfoArgs { pool_address: address.to_owned() };
        // The venue has just answered, so a failure here concerns only this pool.
        Ok(ask::<Option<Info>>(canister, "get_pool_info", (args,)).await.ok().flatten().and_then(snapshot))
    }

    fn reserves(&self) -> [u128; 2] {
        [self.sats, self.runes]
    }

    /// A swap may at most double or halve the price. That happens when a reserve grows by a factor of
    /// √2.
    fn model(&self, side_in: usize) -> Model {
        let fee = (self.rates[0] + self.rates[1]) as f64 / MILLION as f64;
        let [min_in, min_out] = from_side([*self.sats_per_trade.start() as f64, 1.0], side_in);
        let model =
            Model::constant_product(from_side(self.reserves(), side_in), from_side([fee, 0.0], side_in))
                .at_least(min_in, min_out);
        let (most, sats) = (*self.sats_per_trade.end() as f64, self.sats as f64);
        if side_in == BUYING {
            model.limited(most.min(sats * 0.414 / (1.0 - fee)), f64::INFINITY)
        } else {
            model.limited(self.runes as f64 * 0.414, most)
        }
    }

    fn amount_out(&self, side_in: usize, amount_in: u128) -> Option<u128> {
        let product = self.sats.checked_mul(self.runes)?;
        let (sats_traded, amount_out, [sats, runes]) = if side_in == BUYING {
            let sats =
                self.sats + self.net(Some(amount_in).filter(|sats| self.sats_per_trade.contains(sats))?);
            (amount_in, self.runes - product / sats, [sats, product / sats])
        } else {
            // The fees that stay in the reserve are not counted here, so any error is on the side of
            // refusing.
            let runes = self.runes.checked_add(amount_in)?;
            let net = self.net(self.sats - product / runes);
            (net, net, [product / runes, runes])
        };
        let (after, before) = (sats.checked_mul(self.runes)?, self.sats.checked_mul(runes)?);
        let (lower, higher) = (after.min(before), after.max(before));
        let is_allowed =
            higher < MAX_PRODUCT && higher <= 2 * lower && sats >= u128::from(DUST_SATS) && runes > 0;
        (is_allowed && self.sats_per_trade.contains(&sats_traded) && amount_out > 0).then_some(amount_out)
    }

    fn amount_in(&self, side_in: usize, amount_out: u128) -> Option<u128> {
        let product = self.sats.checked_mul(self.runes)?;
        // The least amount to add to the reserve `own` so that the other reserve drops to `left` or
        // below.
        let least = |own: u128, left: u128| (product / left.checked_add(1)?).checked_add(1)?.checked_sub(own);
        let amount_in = if side_in == BUYING {
            self.gross(least(self.sats, self.runes.checked_sub(amount_out)?)?)?
        } else {
            least(self.runes, self.sats.checked_sub(self.gross(amount_out)?)?)?
        };
        self.amount_out(side_in, amount_in).filter(|&paid| paid >= amount_out).map(|_| amount_in)
    }

    fn amount_taken(&self, side_in: usize, amount_in: u128, wanted: u128) -> u128 {
        self.amount_out(side_in, amount_in).unwrap_or(wanted)
    }

    fn fee(&self, side_in: usize, amount_in: u128, _: u128) -> (usize, u128) {
        let gross = match side_in {
            BUYING => amount_in,
            _ => self.sats - self.sats * self.runes / (self.runes + amount_in),
        };
        (BUYING, gross - self.net(gross))
    }

    fn intention(&self, _: Deadlines) -> (&'static str, String) {
        ("swap", String::new())
    }
}

impl RichSwapPool {
    fn net(&self, gross: u128) -> u128 {
        gross - self.rates.iter().map(|rate| gross * rate / MILLION).sum::<u128>()
    }

    /// The least amount that leaves `net` after fees. Rounding the fees down saves under two sats, so
    /// few amounts need trying.
    fn gross(&self, net: u128) -> Option<u128> {
        let kept = MILLION - self.rates[0] - self.rates[1];
        let start = u128::from(u64::try_from(net).ok()?.saturating_sub(2)) * MILLION / kept;
        (start..start + 8).find(|&gross| self.net(gross) >= net)
    }
}

/// Fails if RichSwap is paused. Its lists do not show that, but `pre_swap` reports it before looking for
/// the pool.
async fn check_online(canister: Principal) -> Result<(), String> {
    let nothing = CoinBalance { id: BTC, value: 0 };
    match ask::<Result<Reserved, Option<Refusal>>>(canister, "pre_swap", ("", nothing)).await? {
        Err(Some(Refusal::Paused)) => Err("it is paused".to_owned()),
        _ => Ok(()),
    }
}

/// Reads RichSwap's description of a pool. A faulty pool is left out, and the venue's other pools stay
/// in use.
fn snapshot(info: Info) -> Option<Snapshot> {
    let (Some(rune), [utxo]) = (info.coin_reserved.first(), &info.utxos[..]) else { return None };
    if rune.value == 0 || info.btc_reserved == 0 || check(&info.address, None).is_err() {
        return None;
    }
    let rates = rates(&info.attributes);
    let least = if config::get().network == Network::Testnet4 { DUST_SATS.into() } else { 10_000 };
    let adapter = Box::new(RichSwapPool {
        sats: info.btc_reserved.into(),
        runes: rune.value,
        rates: rates.unwrap_or_default(),
        sats_per_trade: least..=10_000_000,
    });
    let mut pool = Snapshot {
        coins: [BTC, rune.id],
        nonce: info.nonce,
        utxo: utxo.clone(),
        queue_length: None,
        queue: Queue::default(),
        obstacle: rates.err(),
        adapter,
    };
    if check(&info.address, Some(&pool)).is_err() {
        pool.obstacle = Some("does not hold the reserves that it reports");
    }
    Some(pool)
}

/// The pool's two fee rates, or the reason why it cannot be priced.
fn rates(attributes: &str) -> Result<[u128; 2], &'static str> {
    let attributes: Attributes =
        serde_json::from_str(attributes).map_err(|_| "is not described as RichSwap describes a pool")?;
    let rates = [attributes.lp_fee_rate, attributes.protocol_fee_rate].map(u128::from);
    if attributes.paused == Some(true) {
        Err("is paused")
    } else if attributes.fee_adjust_mechanism.is_some() {
        Err("has a fee that changes with time, and does not report the one that it charges")
    } else if rates[0] + rates[1] > MILLION / 2 {
        Err("charges over 50%")
    } else {
        Ok(rates)
    }
}
