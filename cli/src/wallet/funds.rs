//! A wallet's UTXOs, sorted by how readily they are spent, and the choice of those to offer the router.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use bitcoin::Psbt;
use runeway_api::{CoinBalance, CoinId, Utxo, router};
use runeway_tx::{Coins, MAX_COINS, MAX_WALLET_UTXOS};

use super::hold::Hold;
use crate::catalog::{BTC, Catalog};
use runeway_format::grouped;

/// How readily a UTXO is spent. A transaction uses a later tier only if the earlier ones are not enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Confirmed,
    /// The change of a pending REE transaction, which is lost if that transaction is rolled back.
    Pending,
    /// Confirmed, but the transaction that made the UTXO has yet to be checked for other assets.
    Unscreened,
    /// The user's list has the UTXO and the chain does not show it as listed, so it is spent or very new.
    Doubtful,
}

pub struct Coin {
    /// The index of the wallet's address that has the UTXO.
    pub account: usize,
    pub utxo: Utxo,
    pub state: Result<Tier, Hold>,
}

pub struct Funds {
    /// The wallet's addresses and public keys. Their lists of UTXOs are empty here.
    pub accounts: Vec<router::Account>,
    pub coins: Vec<Coin>,
    /// Whether the UTXOs come from the user's own list.
    pub is_listed: bool,
}

impl Coin {
    pub fn new(account: usize, utxo: Utxo, state: Result<Tier, Hold>) -> Self {
        let fits =
            |tier| if utxo.coins.iter().count() > MAX_COINS { Err(Hold::TooManyRunes) } else { Ok(tier) };
        Self { account, state: state.and_then(fits), utxo }
    }

    /// Holds the UTXO back if it has no runes and at most `sats`. So small an output may be postage,
    /// which exists only to carry an inscription or a token.
    pub fn unless_postage(self, sats: u64) -> Self {
        let is_postage = self.utxo.sats <= sats && self.holdings()[0].id == BTC;
        Self { state: if is_postage { self.state.and(Err(Hold::Postage)) } else { self.state }, ..self }
    }

    /// What the UTXO would be spent for: its runes, or its sats if it has no runes.
    fn holdings(&self) -> Vec<CoinBalance> {
        let runes: Vec<CoinBalance> = self.utxo.coins.iter().copied().collect();
        if runes.is_empty() { vec![CoinBalance { id: BTC, value: self.utxo.sats.into() }] } else { runes }
    }
}

impl Funds {
    /// The tiers that have a UTXO, safest first, or `Confirmed` alone if there is no UTXO.
    pub fn tiers(&self) -> Vec<Tier> {
        let mut tiers: Vec<Tier> = self.coins.iter().filter_map(|coin| coin.state.ok()).collect();
        tiers.sort();
        tiers.dedup();
        if tiers.is_empty() { vec![Tier::Confirmed] } else { tiers }
    }

    /// Indices into `coins` of the UTXOs up to `tier`: the largest of each coin and address, then the
    /// second largest, and so on. If any coins are `wanted`, UTXOs with only other runes come last.
    pub fn ranked(&self, tier: Tier, wanted: &[CoinId]) -> Vec<usize> {
        let mut by_coin: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (place, coin) in
            self.coins.iter().enumerate().filter(|(_, it)| it.state.is_ok_and(|it| it <= tier))
        {
            for CoinBalance { id, value } in coin.holdings() {
                by_coin.entry((id, coin.account)).or_default().push((Reverse(value), place));
            }
        }
        let mut best = BTreeMap::new();
        for ((id, _), mut holders) in by_coin {
            holders.sort();
            let is_unwanted = id != BTC && !wanted.is_empty() && !wanted.contains(&id);
            for (rank, (_, place)) in holders.into_iter().enumerate() {
                let key = (is_unwanted, rank, id);
                best.entry(place)
                    .and_modify(|old: &mut (bool, usize, CoinId)| *old = key.min(*old))
                    .or_insert(key);
            }
        }
        let mut places: Vec<usize> = best.keys().copied().collect();
        places.sort_by_key(|place| best[place]);
        places
    }

    /// The wallet as the router is given it, with as many of the `ranked` UTXOs as the router takes.
    pub fn offer(&self, tier: Tier, wanted: &[CoinId]) -> router::Wallet {
        let mut places = self.ranked(tier, wanted);
        places.truncate(MAX_WALLET_UTXOS);
        places.sort();
        let mut accounts = self.accounts.clone();
        for coin in places.into_iter().map(|place| &self.coins[place]) {
            accounts[coin.account].utxos.push(coin.utxo.clone());
        }
        router::Wallet { payment: accounts.remove(0), runes: accounts.pop() }
    }

    /// Keeps only the `most` largest UTXOs of one coin, and returns how many were dropped.
    pub fn keep_largest(&mut self, id: CoinId, most: usize) -> usize {
        let amount = |coin: &Coin| {
            coin.holdings().iter().find(|it| it.id == id && coin.state.is_ok()).map(|it| it.value)
        };
        self.coins.sort_by_cached_key(|coin| {
            Reverse(amount(coin).map(|value| (coin.state != Ok(Tier::Doubtful), value)))
        });
        let count = self.coins.iter().take_while(|coin| amount(coin).is_some()).count();
        self.coins.drain(most.min(count)..count).count()
    }

    /// Whether a transaction spends a UTXO that only the user's list vouches for.
    pub fn is_doubtful(&self, psbt: &Psbt) -> bool {
        let inputs: Vec<String> =
            psbt.unsigned_tx.input.iter().map(|it| it.previous_output.to_string()).collect();
        self.coins
            .iter()
            .any(|coin| coin.state == Ok(Tier::Doubtful) && inputs.contains(&coin.utxo.outpoint()))
    }

    pub fn total(&self, counts: impl Fn(Result<Tier, Hold>) -> bool) -> Result<Coins> {
        let mut total = Coins::default();
        for Coin { utxo, .. } in self.coins.iter().filter(|coin| counts(coin.state)) {
            total.add(BTC, utxo.sats.into())?;
            total.add_all(&Coins::sum(utxo.coins.iter().copied())?)?;
        }
        Ok(total)
    }

    /// How many UTXOs each reason holds back.
    pub fn holds(&self) -> BTreeMap<Hold, usize> {
        let mut holds = BTreeMap::new();
        for hold in self.coins.iter().filter_map(|coin| coin.state.err()) {
            *holds.entry(hold).or_default() += 1;
        }
        holds
    }

    /// One phrase for each reason that holds UTXOs back, such as "2 UTXOs (0.0002 BTC) frozen".
    pub fn describe_holds(&self, catalog: &mut Catalog) -> Result<Vec<String>> {
        let describe = |(hold, count): (Hold, usize)| {
            let sats = self.total(|state| state == Err(hold))?.sats();
            let worth = if hold.is_owned() && sats > 0 {
                format!(" ({})", catalog.show(BTC, sats))
            } else {
                String::new()
            };
            let plural = if count == 1 { "" } else { "s" };
            Ok(format!("{} UTXO{plural}{worth} {}", grouped(count as u128), hold.names().1))
        };
        self.holds().into_iter().map(describe).collect()
    }
}
