//! Reads the file of `quote --market`, and finds routes in it. The file has only curves and reserves,
//! so no dust rule, smallest trade or miner fee applies.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use runeway_math::BPS;
use runeway_math::curve::Curve;
use runeway_math::stable_swap::MAX_AMP;
use runeway_routing::{Amount, CurvePool, Market, Route, Trade};

use crate::exit::bad_input;
use crate::input::{read_text, unusable};
use crate::json::Json;
use crate::output::progress;
use crate::paste::{cleaned, letters};
use crate::{figure, number, secret};
use runeway_format::grouped;

const FORM: &str = r#"{"pools": [{"coins": [A, B], "reserves": [X, Y], "fee_bps": N}]}"#;
/// Programs that write a larger number with an exponent have rounded it.
const MAX_EXACT_FLOAT: u128 = 1 << 53;

pub struct Snapshot {
    pub pools: Vec<ListedPool>,
    /// The first spelling of each coin in the file, by its `identity`.
    spellings: BTreeMap<String, String>,
}

pub struct ListedPool {
    pub coins: [String; 2],
    reserves: [u128; 2],
    fee_bps: u16,
    amp: Option<u32>,
}

/// What all spellings of one coin have in common. Letter case never matters, and neither do the spacers
/// of a name that could be a rune's.
fn identity(coin: &str) -> String {
    let name = letters(coin);
    let could_be_rune = !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_uppercase());
    if could_be_rune { name } else { cleaned(coin).to_uppercase() }
}

impl Snapshot {
    pub fn read(path: &Path) -> Result<Self> {
        let json = Json::parse(&read_text(path)?).map_err(|cause| unusable(path, cause))?;
        let Json::List(listed) = json.field(&["pools"]).unwrap_or(&json) else {
            return Err(unusable(path, format!("it has no list of pools; write {FORM}")));
        };
        let read = |(index, pool)| {
            ListedPool::read(pool)
                .map_err(|cause| bad_input(format!("cannot use pool {index} of {}: {cause}", path.display())))
        };
        let pools = listed.iter().enumerate().map(read).collect::<Result<_>>()?;
        let mut snapshot = Self { pools, spellings: BTreeMap::new() };
        snapshot.unify_spellings();
        Ok(snapshot)
    }

    fn unify_spellings(&mut self) {
        // A pool that trades one spelling for another shows that they are two coins.
        let pairs = self.pools.iter().map(|pool| pool.coins.each_ref().map(|coin| identity(coin)));
        let distinct: BTreeSet<String> = pairs.filter(|[a, b]| a == b).map(|[a, _]| a).collect();
        let mut told = BTreeSet::new();
        for coin in self.pools.iter_mut().flat_map(|pool| &mut pool.coins) {
            if !distinct.contains(&identity(coin)) {
                let first = self.spellings.entry(identity(coin)).or_insert_with(|| coin.clone());
                if first != coin && told.insert(coin.clone()) {
                    progress(format!("Reading {coin:?} as {first:?}."));
                }
                coin.clone_from(first);
            }
        }
    }

    /// The coin `name`, as the file spells it.
    pub fn coin<'a>(&'a self, name: &'a str) -> &'a str {
        self.spellings.get(&identity(name)).map_or(name.trim(), String::as_str)
    }

    /// Each leg names its pool by its index in the file.
    pub fn best_route(&self, trade: Trade<&str>) -> Result<Route<usize>> {
        ensure!(trade.coin_in != trade.coin_out, "--from and --to are the same coin");
        ensure!(!matches!(trade.amount, Amount::In(0) | Amount::Out(0)), "the amount is zero");
        let market: Market<usize, CurvePool<&str>> =
            self.pools.iter().map(ListedPool::curve).enumerate().collect();
        if let Some(best) = market.routes(trade, |_, _| true).pop() {
            return Ok(best);
        }
        let Trade { coin_in, coin_out, amount, max_pools } = trade;
        if let Some(coin) = [coin_in, coin_out].into_iter().find(|&coin| market.degree(coin) == 0) {
            bail!("no pool with liquidity trades {coin:?}");
        }
        ensure!(
            market.survey(trade, |_, _| true).connects(),
            "no route of up to {max_pools} pools joins {coin_in:?} to {coin_out:?}"
        );
        let routes = |amount| market.routes(Trade { amount, ..trade }, |_, _| true).pop();
        match amount {
            Amount::In(amount) => {
                let least = routes(Amount::Out(1)).map(|route| route.amount_in).filter(|&it| it > amount);
                let cure = least.map_or(", or overflows a reserve".to_owned(), |least| {
                    format!("; --in {} would work", grouped(least))
                });
                bail!("an input of {} buys less than one unit{cure}", grouped(amount))
            }
            Amount::Out(amount) => {
                // A binary search for the largest output that works, which ends within 128 rounds.
                let (mut works, mut fails) = (0, amount);
                while fails - works > 1 {
                    let middle = works + (fails - works) / 2;
                    *if routes(Amount::Out(middle)).is_some() { &mut works } else { &mut fails } = middle;
                }
                let cure =
                    if works > 0 { format!("; --out {} would work", grouped(works)) } else { String::new() };
                bail!("insufficient liquidity for an output of {}{cure}", grouped(amount))
            }
        }
    }
}

fn pair<'a>(pool: &'a Json, name: &str) -> Result<[&'a str; 2]> {
    let list = pool.field(&[name]).with_context(|| format!("it has no \"{name}\"; write {FORM}"))?;
    match list.items() {
        [first, second] => first.scalar().zip(second.scalar()).map(<[_; 2]>::from),
        _ => None,
    }
    .with_context(|| format!("\"{name}\" must be a list of two, with quotes around any that has a comma"))
}

fn whole_number(name: &str, text: &str) -> Result<u128> {
    let refuse = |cause: &str| anyhow!("{name} {} {cause}", secret::quoted(text));
    match number::units(text, 0) {
        Ok(value) if value > MAX_EXACT_FLOAT && text.contains(['e', 'E', '.']) => {
            Err(refuse("may have been rounded; write all its digits, in quotes"))
        }
        Err(cause) if cause.contains("too many decimals") => {
            Err(refuse("is not a whole number of raw units"))
        }
        other => other.map_err(|cause| refuse(&cause)),
    }
}

impl ListedPool {
    fn read(pool: &Json) -> Result<Self> {
        let coins = pair(pool, "coins")?.map(str::to_owned);
        ensure!(coins[0] != coins[1], "its two coins are the same");
        let [first, second] = pair(pool, "reserves")?.map(|text| whole_number("the reserve", text));
        let fee = pool.scalar_of(&["feebps"]).context("it has no \"fee_bps\", such as 30 for 0.3%")?;
        let fee_bps = figure::bps(fee).map_err(|cause| anyhow!("fee_bps {} {cause}", secret::quoted(fee)))?;
        ensure!(fee_bps < BPS, "fee_bps is {fee_bps}, and must be below {BPS}");
        let amp = pool.field(&["amp", "a", "amplification"]).map(|amp| {
            let amp = whole_number("amp", amp.scalar().unwrap_or_default()).ok();
            let amp = amp.and_then(|amp| amp.try_into().ok()).filter(|amp| (1..=MAX_AMP).contains(amp));
            amp.with_context(|| format!("amp must be a whole number from 1 to {MAX_AMP}"))
        });
        Ok(Self { coins, reserves: [first?, second?], fee_bps, amp: amp.transpose()? })
    }

    fn curve(&self) -> CurvePool<&str> {
        CurvePool {
            coins: self.coins.each_ref().map(String::as_str),
            reserves: self.reserves,
            curve: self.amp.map_or(Curve::ConstantProduct, |amp| Curve::Stable { amp, decimals: [0, 0] }),
            fee_bps: self.fee_bps,
        }
    }
}
