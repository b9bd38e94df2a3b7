//! Rewrites the canisters' refusals, which count in raw units and name coins by id, for people.

use runeway_api::CoinId;

use crate::catalog::Catalog;
use runeway_format::{bps, grouped};

/// After one of these words, a number without a unit is an amount of the coin that was last named.
const BEFORE_AN_AMOUNT: [&str; 9] =
    ["be", "least", "most", "costs", "pays", "takes", "take", "allows", "needs"];
const PUNCTUATION: [char; 6] = [',', ';', '.', ':', ')', '\n'];
/// Naming a coin costs a call to the indexer, so one message names only this many.
const MAX_COINS_NAMED: usize = 32;

/// What `in_plain_words` needs to know of coins.
pub trait Names {
    fn knows(&mut self, id: CoinId) -> bool;
    fn name(&mut self, id: CoinId) -> String;
    fn show(&mut self, id: CoinId, value: u128) -> String;
}

impl Names for Catalog {
    fn knows(&mut self, id: CoinId) -> bool {
        Catalog::knows(self, id)
    }

    fn name(&mut self, id: CoinId) -> String {
        Catalog::name(self, id)
    }

    fn show(&mut self, id: CoinId, value: u128) -> String {
        Catalog::show(self, id, value)
    }
}

/// Splits a word from the punctuation after it.
fn parts(word: &str) -> (&str, &str) {
    word.split_at(word.trim_end_matches(PUNCTUATION).len())
}

/// Replaces coin ids with names, and raw units with whole coins. Rewriting the result again changes nothing.
pub fn in_plain_words(names: &mut impl Names, text: &str) -> String {
    let words: Vec<(&str, &str)> = text.split(' ').map(parts).collect();
    let mut asked = 0;
    let mut coin_at = |place: usize| {
        let (word, _) = words[place];
        // Comparing the spelling leaves out REE's codes, such as 409:007. "rune ID" is already a name.
        let id = word.parse::<CoinId>().ok().filter(|id| id.to_string() == word)?;
        asked += 1;
        (asked <= MAX_COINS_NAMED && (place == 0 || words[place - 1].0 != "rune") && names.knows(id))
            .then_some(id)
    };
    let coins: Vec<Option<CoinId>> = (0..words.len()).map(&mut coin_at).collect();

    let (mut plain, mut last_named, mut place) = (Vec::new(), None, 0);
    while let Some(&(word, punctuation)) = words.get(place) {
        let number = word.parse::<u128>().ok();
        let next = words.get(place + 1).filter(|_| punctuation.is_empty()).map(|&(next, _)| next);
        let is_bare = next.is_none_or(|next| ["in", "and", "or"].contains(&next))
            && place > 0
            && BEFORE_AN_AMOUNT.contains(&words[place - 1].0);
        let (shown, length) = match (number, next, coins.get(place + 2).copied().flatten()) {
            (Some(value), Some("of"), Some(coin)) => (names.show(coin, value), 3),
            (Some(value), Some("bps"), _) => (bps(value), 2),
            (Some(value), Some("sats" | "shares"), _) => (grouped(value), 1),
            (Some(value), _, _) if is_bare => match last_named {
                Some(Unit::Coin(coin)) => (names.show(coin, value), 1),
                Some(Unit::Bps) => (bps(value), 1),
                Some(Unit::Other(unit)) => (format!("{} {unit}", grouped(value)), 1),
                None => (word.to_owned(), 1),
            },
            _ => (coins[place].map_or_else(|| word.to_owned(), |coin| names.name(coin)), 1),
        };
        place += length;
        last_named = match (coins[place - 1], words[place - 1].0) {
            (Some(coin), _) => Some(Unit::Coin(coin)),
            (_, "bps") => Some(Unit::Bps),
            (_, unit @ ("sats" | "shares")) => Some(Unit::Other(unit)),
            _ => last_named,
        };
        plain.push(shown + words[place - 1].1);
    }
    plain.join(" ")
}

#[derive(Clone, Copy)]
enum Unit<'a> {
    Coin(CoinId),
    Bps,
    Other(&'a str),
}

#[cfg(test)]
mod tests {
    use runeway_api::amm::AmmError;
    use runeway_api::lending::LendingError;
    use runeway_api::router::RouterError;

    use super::*;
    use runeway_format::decimal;

    const SILVER: CoinId = CoinId { block: 840_000, tx: 2 };

    struct OnlySilver;

    impl Names for OnlySilver {
        fn knows(&mut self, id: CoinId) -> bool {
            id == SILVER
        }

        fn name(&mut self, _: CoinId) -> String {
            "SILVER".to_owned()
        }

        fn show(&mut self, _: CoinId, value: u128) -> String {
            format!("{} SILVER", decimal(value, 2))
        }
    }

    #[test]
    fn every_figure_of_a_refusal_gets_its_unit() {
        let cases = [
            (
                RouterError::OutputTooSmall { coin: SILVER, output: 150, minimum: 200_000 }.to_string(),
                "after all fees the output would be 1.5 SILVER, and must be at least 2,000 SILVER",
            ),
            (
                AmmError::InputTooSmall { coin: SILVER, input: 5, minimum: 100 }.to_string(),
                "the input of SILVER would be 0.05 SILVER, and must be at least 1 SILVER",
            ),
            (
                RouterError::SpreadTooWide { spread_bps: 612, max_spread_bps: 500 }.to_string(),
                "the spread would be 6.12%, and may be at most 5%",
            ),
            (
                LendingError::LoanTooSmall { sats: 900, minimum: 20_000 }.to_string(),
                "that would leave a loan worth 900 sats; leave at least 20,000 sats, or close it",
            ),
            ("409:007 from 127.0.0.1:80 for 5 of 7:7".to_owned(), "409:007 from 127.0.0.1:80 for 5 of 7:7"),
        ];
        for (raw, expected) in cases {
            assert_eq!(in_plain_words(&mut OnlySilver, &raw), expected);
            assert_eq!(in_plain_words(&mut OnlySilver, expected), expected);
        }
    }
}
