//! Sums of several coins at once. A *coin* is BTC or one rune, and an amount is in the coin's smallest unit.

use std::collections::BTreeMap;
use std::fmt;

use ree_types::{CoinBalance, CoinBalances, CoinId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the amounts of {0} add up to more than can exist")]
pub struct Overflow(pub CoinId);

/// Amounts by coin, in order of id. BTC has the id `0:0`, and its amount is in sats. No entry is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coins(BTreeMap<CoinId, u128>);

impl Coins {
    pub fn single(id: CoinId, value: u128) -> Self {
        Self((value > 0).then_some((id, value)).into_iter().collect())
    }

    /// Adds up the entries, in which a coin may appear more than once.
    pub fn sum(entries: impl IntoIterator<Item = CoinBalance>) -> Result<Self, Overflow> {
        let mut coins = Self::default();
        for entry in entries {
            coins.add(entry.id, entry.value)?;
        }
        Ok(coins)
    }

    pub fn get(&self, id: CoinId) -> u128 {
        self.0.get(&id).copied().unwrap_or(0)
    }

    pub fn sats(&self) -> u128 {
        self.get(CoinId::btc())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = CoinBalance> + '_ {
        self.0.iter().map(|(&id, &value)| CoinBalance { id, value })
    }

    /// Everything but BTC.
    pub fn runes(&self) -> Self {
        let mut runes = self.clone();
        runes.0.remove(&CoinId::btc());
        runes
    }

    pub fn set(&mut self, id: CoinId, value: u128) {
        match value {
            0 => self.0.remove(&id),
            _ => self.0.insert(id, value),
        };
    }

    pub fn add(&mut self, id: CoinId, value: u128) -> Result<(), Overflow> {
        self.set(id, self.get(id).checked_add(value).ok_or(Overflow(id))?);
        Ok(())
    }

    pub fn add_all(&mut self, other: &Self) -> Result<(), Overflow> {
        other.iter().try_for_each(|coin| self.add(coin.id, coin.value))
    }

    /// Removes up to `value`, and returns how much that was.
    pub fn take(&mut self, id: CoinId, value: u128) -> u128 {
        let held = self.get(id);
        let taken = held.min(value);
        self.set(id, held - taken);
        taken
    }

    /// Of each coin, how much more this holds than `other`.
    pub fn excess_over(&self, other: &Self) -> Self {
        let mut excess = self.clone();
        for coin in other.iter() {
            excess.take(coin.id, coin.value);
        }
        excess
    }
}

impl From<&Coins> for CoinBalances {
    fn from(coins: &Coins) -> Self {
        let mut balances = Self::new();
        coins.iter().for_each(|coin| balances.add_coin(&coin));
        balances
    }
}

impl fmt::Display for Coins {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("nothing");
        }
        for (index, CoinBalance { id, value }) in self.iter().enumerate() {
            let separator = if index == 0 { "" } else { " + " };
            if id == CoinId::btc() {
                write!(f, "{separator}{value} sats")?;
            } else {
                write!(f, "{separator}{value} of {id}")?;
            }
        }
        Ok(())
    }
}
