//! Creates a rune, without the transaction that Bitcoin would need for that.

use ordinals::Etching;
use runeway_api::ledger::{EtchRequest, LedgerError};
use runeway_api::{CoinId, Reply};
use runeway_tx::quoted;

use super::clock::now_in_seconds;
use super::errors::invalid;
use crate::ledger::runes;

pub fn etch(request: EtchRequest) -> Reply<CoinId, LedgerError> {
    let name = runes::parse_name(&request.name).filter(|name| !name.rune.is_reserved()).ok_or_else(|| {
        invalid(format!("{} is not 1 to 26 capital letters, with or without spacers", quoted(&request.name)))
    })?;
    if let Some(taken) = runes::by_name(name) {
        return Err(invalid(format!("{} is already etched, as {}", taken.name, taken.id)));
    }
    if request.divisibility > Etching::MAX_DIVISIBILITY {
        return Err(invalid(format!("divisibility is at most {}", Etching::MAX_DIVISIBILITY)));
    }
    if let Some(symbol) = request.symbol.as_ref().filter(|symbol| symbol.parse::<char>().is_err()) {
        return Err(invalid(format!("the symbol {} is not one character", quoted(symbol))));
    }
    let id =
        request.id.or_else(runes::next_free_id).ok_or_else(|| invalid("no next id is left; name one"))?;
    if id.block == 0 {
        return Err(invalid(format!("{id} is in block 0, which holds no runes")));
    }
    if let Some(taken) = runes::by_id(id) {
        return Err(invalid(format!("{id} is already the id of {}", taken.name)));
    }
    runes::etch(id, name, request.divisibility, request.symbol, now_in_seconds());
    Ok(id)
}
