//! What an intention set has to satisfy on its own, whatever the transaction.

use std::ops::RangeInclusive;

use bitcoin::ScriptBuf;
use ree_types::{CoinBalance, Intention, IntentionSet};
use runeway_tx::{MAX_COINS, parse_address, quoted};

use crate::exchanges::refusal::{Code, Refusal};
use crate::exchanges::{invocations, registry, settings};
use crate::ledger::NETWORK;
use crate::ledger::transactions::Pool;

const ACTION_BYTES: RangeInclusive<usize> = 2..=64;
const MAX_PARAMS_BYTES: usize = 4_096;

/// Returns the set's pools.
pub fn check(set: &IntentionSet) -> Result<Vec<Pool>, Refusal> {
    let most = settings::limits().max_intentions;
    if set.intentions.is_empty() {
        return Err(Code::NoIntentions.because("the set has no intention"));
    }
    if set.intentions.len() > most as usize {
        return Err(Code::TooManyIntentions.because(format!("a set has up to {most} intentions")));
    }
    script_of(&set.initiator_address)?;
    for (index, intention) in set.intentions.iter().enumerate() {
        registry::get_active(&intention.exchange_id)?;
        check_action(intention)
            .and_then(|()| check_coins(intention))
            .and_then(|()| check_addresses(intention, set))
            .map_err(|fault| Code::BadIntention.because(format!("intention {index}: {fault}")))?;
    }
    Ok(invocations::pools_of(set))
}

pub fn script_of(address: &str) -> Result<ScriptBuf, Refusal> {
    let address = parse_address(address, NETWORK).map_err(|error| Code::BadIntention.because(error))?;
    Ok(address.script_pubkey())
}

fn check_action(intention: &Intention) -> Result<(), String> {
    let action = &intention.action;
    let is_identifier = ACTION_BYTES.contains(&action.len())
        && action.starts_with(|first: char| first.is_ascii_alphabetic())
        && action.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_identifier {
        let (min, max) = ACTION_BYTES.into_inner();
        return Err(format!(
            "the action {} is not an identifier of {min} to {max} characters",
            quoted(action)
        ));
    }
    if intention.action_params.len() > MAX_PARAMS_BYTES {
        return Err(format!("action_params is longer than {MAX_PARAMS_BYTES} bytes"));
    }
    Ok(())
}

fn check_coins(intention: &Intention) -> Result<(), String> {
    if intention.input_coins.is_empty() && intention.output_coins.is_empty() {
        return Err("it moves no coin".into());
    }
    check_list("input_coins", intention.input_coins.iter().map(|input| input.coin).collect())?;
    check_list("output_coins", intention.output_coins.iter().map(|output| output.coin).collect())
}

fn check_list(name: &str, coins: Vec<CoinBalance>) -> Result<(), String> {
    if coins.len() > MAX_COINS {
        return Err(format!("{name} has more than {MAX_COINS} entries"));
    }
    for (index, coin) in coins.iter().enumerate() {
        if coin.value == 0 {
            return Err(format!("{name} has zero of {}", coin.id));
        }
        if coins[..index].iter().any(|earlier| earlier.id == coin.id) {
            return Err(format!("{name} names {} twice", coin.id));
        }
    }
    Ok(())
}

fn check_addresses(intention: &Intention, set: &IntentionSet) -> Result<(), String> {
    let parse = |text| parse_address(text, NETWORK).map_err(|error| error.to_string());
    let pool = parse(&intention.pool_address)?;
    // Queues are keyed by the address as text, so a pool must not have two spellings.
    if pool.to_string() != intention.pool_address {
        return Err(format!("the pool's address has to be written {pool}"));
    }
    let is_other_claim = |other: &Intention| {
        other.pool_address == intention.pool_address && other.exchange_id != intention.exchange_id
    };
    if set.intentions.iter().any(is_other_claim) {
        return Err(format!("pool {pool} is named under two exchanges"));
    }
    for input in &intention.input_coins {
        if parse(&input.from)? == pool {
            return Err(format!("{} comes from the pool that it is paid to", input.coin.id));
        }
    }
    intention.output_coins.iter().try_for_each(|output| parse(&output.to).map(drop))
}
