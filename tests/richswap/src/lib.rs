//! A test double of RichSwap, another exchange on REE. It has RichSwap's published formula, limits and
//! queries, and shares no code with the router that it tests. RichSwap's UTXOs hold revenue that its
//! `attributes` do not show, and the 546 carrier sats that the kernel keeps in each pool play that
//! part.

use std::cell::{Cell, RefCell};

use candid::CandidType;
use minicbor::{Decode, Encode};
use num_bigint::BigUint;
use runeway_api::ree_types::exchange_interfaces::{GetPoolInfoArgs, PoolInfo};
use runeway_api::{CoinBalance, CoinId, Utxo};
use runeway_canister::cbor;
use runeway_state_chain::{Action, Balance, Draft, Exchange, Order, Pool, PoolId, create_pool, methods};
use serde::Deserialize;

const BTC: CoinId = CoinId::btc();
const LP_RATE: u128 = 11_200;
const PROTOCOL_RATE: u128 = 3_200;

struct RichSwap;

#[derive(Clone, Decode, Encode)]
struct Books {
    #[cbor(n(0), with = "cbor::coin")]
    rune: CoinId,
    #[n(1)]
    sats: u128,
    #[n(2)]
    runes: u128,
    #[n(3)]
    revenue: u128,
}

/// What a test makes the double report in place of the truth.
#[derive(CandidType, Clone, Default, Deserialize)]
struct Script {
    attributes: Option<String>,
    btc_reserved: Option<u64>,
    /// The rune of the one pool that the script applies to. By default it applies to all.
    rune: Option<CoinId>,
}

#[derive(CandidType)]
struct SwapOffer {
    input: Utxo,
    output: CoinBalance,
    nonce: u64,
}

#[derive(CandidType)]
enum ExchangeError {
    EmptyPool,
    InvalidPool,
    InvalidState(String),
    Paused,
}

thread_local! {
    static SCRIPT: RefCell<Script> = RefCell::default();
    /// Whether all pools are paused. No list of pools shows this.
    static IS_PAUSED: Cell<bool> = const { Cell::new(false) };
}

fn script_for(rune: CoinId) -> Script {
    SCRIPT
        .with_borrow(|script| script.rune.is_none_or(|only| only == rune).then(|| script.clone()))
        .unwrap_or_default()
}

impl Exchange for RichSwap {
    type Pool = Books;
    type Position = ();
    type Terms = ();
    type Error = String;

    const ACTIONS: &'static [(&'static str, Action<Self>)] =
        &[("add_liquidity", add_liquidity), ("swap", swap)];

    fn terms(_: PoolId, _: &Books) {}

    /// Everything counts as an exit, because RichSwap keeps no places of its queue back for exits.
    fn is_exit(_: &[Order]) -> bool {
        true
    }

    fn balances(books: &Books) -> Vec<Balance> {
        vec![
            Balance::reserve("sats", BTC, books.sats),
            Balance::reserve("runes", books.rune, books.runes),
            Balance::owed("revenue", BTC, books.revenue),
        ]
    }

    fn attributes(books: &Books, (): &()) -> String {
        script_for(books.rune).attributes.unwrap_or_else(|| {
            format!(
                r#"{{"lp_fee_rate":{LP_RATE},"protocol_fee_rate":{PROTOCOL_RATE},"protocol_revenue":{},"sqrt_k":{},"template":"Standard","paused":false,"fee_adjust_mechanism":null}}"#,
                books.revenue,
                u128::MAX
            )
        })
    }
}

fn add_liquidity(draft: &mut Draft<RichSwap>, order: &Order) -> Result<(), String> {
    draft.pool.sats += order.paid.sats();
    draft.pool.runes += order.paid.get(draft.pool.rune);
    Ok(())
}

/// The kernel refuses an intention that does not take exactly what this pays.
fn swap(draft: &mut Draft<RichSwap>, order: &Order) -> Result<(), String> {
    let attributes = script_for(draft.pool.rune).attributes.unwrap_or_default();
    if IS_PAUSED.get() || attributes.contains(r#""paused":true"#) {
        return Err("paused".to_owned());
    }
    draft.pool = swapped(&draft.pool, order.paid.iter().next().ok_or("no input")?)?.0;
    Ok(())
}

fn swapped(books: &Books, input: CoinBalance) -> Result<(Books, u128), String> {
    let (b, r, big) = (books.sats, books.runes, BigUint::from);
    let left = |other: u128| u128::try_from(big(b) * big(r) / big(other)).expect("it is below a reserve");
    let protocol = |sats: u128| sats * PROTOCOL_RATE / 1_000_000;
    let net = |sats: u128| sats - sats * LP_RATE / 1_000_000 - protocol(sats);

    let (output, btc_leg, priced_sats, after) = if input.id == BTC {
        let (x, runes) = (input.value, left(b + net(input.value)));
        (
            r - runes,
            x,
            b + net(x),
            Books { sats: b + x - protocol(x), runes, revenue: books.revenue + protocol(x), ..*books },
        )
    } else {
        let gross = b - left(r + input.value);
        let sats = b - net(gross) - protocol(gross);
        (
            net(gross),
            net(gross),
            sats,
            Books { sats, runes: r + input.value, revenue: books.revenue + protocol(gross), ..*books },
        )
    };
    let (above, below) = (big(priced_sats) * big(r), big(b) * big(after.runes));
    assert!(above.bits().max(below.bits()) <= 96, "the decimal overflows");
    if !(10_000..=10_000_000).contains(&btc_leg) || after.runes == 0 || after.sats < 546 {
        return Err("the amount is out of range".to_owned());
    }
    if above > &below * 2u8 || below > above * 2u8 {
        return Err("the price impact is too high".to_owned());
    }
    Ok((after, output))
}

async fn open_pool(rune: CoinId) -> Result<String, String> {
    let id = create_pool::<RichSwap>("pool", &rune.to_bytes(), Books { rune, sats: 0, runes: 0, revenue: 0 })
        .await?;
    Ok(Pool::<RichSwap>::get(id).address().to_owned())
}

fn deepest_first(from: Option<String>, limit: u64) -> Vec<PoolInfo> {
    let info = |pool_address| methods::get_pool_info::<RichSwap>(GetPoolInfoArgs { pool_address });
    let mut pools: Vec<_> =
        methods::get_pool_list().into_iter().filter_map(|pool| info(pool.address)).collect();
    pools.sort_by_key(|pool| std::cmp::Reverse(pool.btc_reserved));
    // An unknown address gives an empty page.
    let after =
        |from| pools.iter().position(|pool| pool.address == from).map_or(pools.len(), |place| place + 1);
    let start = from.map_or(0, after);
    let scripted = |pool: PoolInfo| {
        let claimed = script_for(pool.coin_reserved[0].id).btc_reserved;
        PoolInfo { btc_reserved: claimed.unwrap_or(pool.btc_reserved), ..pool }
    };
    pools.into_iter().skip(start).take(limit as usize).map(scripted).collect()
}

fn own_price(pool_address: String, input: CoinBalance) -> Result<u128, String> {
    swapped(&Pool::<RichSwap>::find(&pool_address)?.books, input).map(|(_, output)| output)
}

/// Like RichSwap's own quote, this knows when all pools are paused, and not when only one is.
fn offer(pool_address: String, input: CoinBalance) -> Result<SwapOffer, ExchangeError> {
    if IS_PAUSED.get() {
        return Err(ExchangeError::Paused);
    }
    let pool = Pool::<RichSwap>::find(&pool_address).map_err(|_| ExchangeError::InvalidPool)?;
    let state = pool.state();
    let utxo = state.utxo.ok_or(ExchangeError::EmptyPool)?;
    let (_, value) = swapped(&pool.books, input).map_err(ExchangeError::InvalidState)?;
    let id = if input.id == BTC { pool.books.rune } else { BTC };
    Ok(SwapOffer { input: utxo, output: CoinBalance { id, value }, nonce: state.nonce })
}

fn set_paused(is_paused: bool) {
    IS_PAUSED.set(is_paused);
}

fn set_script(script: Script) {
    SCRIPT.set(script);
}

runeway_state_chain::export_exchange!(RichSwap);

runeway_canister::endpoints! {
    async_update create(rune: CoinId) -> Result<String, String> = open_pool;
    query list_pools(from: Option<String>, limit: u64) -> Vec<PoolInfo> = deepest_first;
    query output_for(pool_address: String, input: CoinBalance) -> Result<u128, String> = own_price;
    query pre_swap(pool_address: String, input: CoinBalance) -> Result<SwapOffer, ExchangeError> = offer;
    update pause(is_paused: bool) -> () = set_paused;
    update follow(script: Script) -> () = set_script;
}
