//! Quotes several actions on one pool in one transaction, with amounts that the caller chose.

use runeway_api::Reply;
use runeway_api::amm::{AmmError, Offers};
use runeway_api::exchange::ActionsRequest;

use crate::action_names::ADD_LIQUIDITY;
use crate::{add_liquidity, pool};

/// If the last action adds liquidity, the reply also says how many shares that action mints.
pub fn quote(ActionsRequest { pool_address, owner, mut actions }: ActionsRequest) -> Reply<Offers, AmmError> {
    let pool = pool::find(&pool_address)?;
    let (offers, _) = pool.offer_actions(&owner, actions.clone())?;
    let Some(addition) = actions.pop().filter(|last| last.action == ADD_LIQUIDITY) else {
        return Ok(Offers { offers, liquidity: None });
    };
    let books =
        if actions.is_empty() { pool.books.clone() } else { pool.offer_actions(&owner, actions)?.1.pool };
    let amounts = books.amounts_listed(&addition.input_coins)?;
    Ok(Offers { offers, liquidity: Some(add_liquidity::describe(&books, &pool.terms, amounts)?) })
}
