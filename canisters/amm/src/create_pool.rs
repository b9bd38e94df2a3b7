use ic_cdk::api::{is_controller, msg_caller};
use runeway_api::amm::{AmmError, CreatePoolRequest};
use runeway_api::exchange::PoolState;
use runeway_api::{CoinId, Reply};
use runeway_state_chain::Pool;

use crate::pool::{Amm, Books, Side};

pub async fn create_pool(request: CreatePoolRequest) -> Reply<PoolState, AmmError> {
    if !is_controller(&msg_caller()) {
        return Err(AmmError::Unauthorized.into());
    }
    let mut coins = <[CoinId; 2]>::from(request.coins);
    coins.sort();
    if coins[0] == coins[1] || coins.iter().any(|coin| coin.block == 0 && coin.tx != 0) {
        return Err(
            AmmError::InvalidPair("a pool needs two different coins, each BTC or a rune".to_owned()).into()
        );
    }
    let name = format!("{}/{}", coins[0], coins[1]);
    let seed = [coins[0].to_bytes(), coins[1].to_bytes()].concat();
    let books = Books { sides: coins.map(|coin| Side { coin, reserve: 0 }), total_shares: 0 };
    let id = runeway_state_chain::create_pool::<Amm>(&name, &seed, books).await.map_err(AmmError::from)?;
    Ok(Pool::<Amm>::get(id).state())
}
