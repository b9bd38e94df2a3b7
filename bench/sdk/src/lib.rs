//! The smallest exchange that can be written on REE's `ree-exchange-sdk`, for the benchmark to compare
//! with. Its swap believes whatever it is told.

use ree_exchange_sdk::prelude::*;
use ree_exchange_sdk::types::{Txid, Utxo, bitcoin};
use serde::{Deserialize, Serialize};

#[derive(Clone, Default, Deserialize, Serialize)]
pub struct Head {
    txid: Txid,
    nonce: u64,
    utxos: Vec<Utxo>,
}

impl StateView for Head {
    fn inspect_state(&self) -> StateInfo {
        StateInfo { txid: self.txid, nonce: self.nonce, utxos: self.utxos.clone(), ..StateInfo::default() }
    }

    fn set_nonce(&mut self, nonce: u64) {
        self.nonce = nonce;
    }
}

#[exchange]
pub mod exchange {
    use super::*;

    #[pools]
    pub struct Heads;

    impl Pools for Heads {
        type PoolState = Head;
        type BlockState = ();

        const POOL_STATE_MEMORY: u8 = 1;
        const BLOCK_STATE_MEMORY: u8 = 2;

        fn network() -> Network {
            Network::Testnet4
        }
    }

    #[action(name = "swap")]
    pub async fn swap(_: &bitcoin::Psbt, args: ActionArgs) -> ActionResult<Head> {
        Ok(Head { txid: args.txid, nonce: 0, utxos: args.intention.pool_utxo_received })
    }
}

/// Opens a pool at the address of the AMM's pool, so that both exchanges take the same arguments.
#[ic_cdk::update]
async fn open(address: String, utxo: Utxo) -> Result<(), String> {
    let mut pool =
        Pool::new(Metadata { address, ..Metadata::new::<exchange::Heads>("pool".to_owned()).await? });
    pool.states_mut().push(Head { txid: utxo.txid, nonce: 0, utxos: vec![utxo] });
    exchange::Heads::insert(pool);
    Ok(())
}
