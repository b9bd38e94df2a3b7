//! Chooses the UTXOs that a sale of all leaves out, because the runestone cannot return their other runes.

use runeway_api::router::RouterError;
use runeway_api::{CoinId, Failure, Utxo};

/// The outpoints to leave out before the router is asked again to sell all of `coin`. There are none if
/// that cannot cure `failure`.
///
/// Anybody can send a wallet any number of UTXOs with mixed runes. So this names a quarter of them at a
/// time, those with the least of `coin`, but never the last UTXO that has the coin.
pub fn mixed_to_leave_out<'a>(
    failure: &Failure<RouterError>,
    coin: CoinId,
    utxos: impl IntoIterator<Item = &'a Utxo>,
) -> Vec<String> {
    if !matches!(&failure.kind, Some(RouterError::Unbuildable(cause)) if cause.contains("the runestone needs"))
    {
        return Vec::new();
    }
    let holders = utxos.into_iter().filter(|utxo| utxo.coins.value_of(&coin) > 0);
    let (mut mixed, pure): (Vec<_>, Vec<_>) = holders.partition(|utxo| utxo.coins.iter().count() > 1);
    mixed.sort_by_key(|utxo| utxo.coins.value_of(&coin));
    let count = mixed.len().div_ceil(4).min((mixed.len() + pure.len()).saturating_sub(1));
    mixed[..count].iter().map(|utxo| utxo.outpoint()).collect()
}
