//! Lists an address's unspent outputs, counting the mempool.

use bitcoin::OutPoint;
use runeway_api::ledger::{LedgerError, LedgerUtxo, Utxos, UtxosRequest};
use runeway_api::{Reply, page_size};
use runeway_tx::{parse_address, quoted};

use super::errors::invalid;
use crate::ledger::{NETWORK, chain, outputs};

pub fn get_utxos(request: UtxosRequest) -> Reply<Utxos, LedgerError> {
    let script = parse_address(&request.address, NETWORK).map_err(invalid)?.script_pubkey();
    let cursor =
        |text: String| text.parse().map_err(|_| invalid(format!("{} is no outpoint", quoted(&text))));
    let after = request.after.map(cursor).transpose()?;
    let limit = page_size(request.limit);

    let mut outpoints = outputs::unspent(&script, after, limit + 1);
    let next = (outpoints.len() > limit).then(|| outpoints[limit - 1].to_string());
    outpoints.truncate(limit);
    Ok(Utxos { utxos: outpoints.into_iter().filter_map(view).collect(), next })
}

fn view(outpoint: OutPoint) -> Option<LedgerUtxo> {
    let output = outputs::get(outpoint)?;
    let utxo = outputs::utxo(outpoint, &output.txout, &output.runes);
    Some(LedgerUtxo { utxo, height: chain::height_of(outpoint.txid) })
}
