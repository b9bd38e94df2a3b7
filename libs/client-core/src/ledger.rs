//! The regtest ledger of the local Orchestrator. No other network has these methods.

use runeway_api::exchange::TxRequest;
use runeway_api::ledger::{
    EtchRequest, EvictRequest, FaucetRequest, LedgerTx, LedgerUtxo, MineRequest, Mined, ReorgRequest, Utxos,
    UtxosRequest,
};
use runeway_api::{CoinBalance, CoinId, Txid, Utxo};
use runeway_tx::Coins;

use crate::{Client, ClientError, Signer, Transport};

impl<T: Transport> Client<T> {
    pub fn etch(&mut self, name: &str, divisibility: u8) -> Result<CoinId, ClientError> {
        let request = EtchRequest { name: name.to_owned(), divisibility, ..EtchRequest::default() };
        self.update(self.canisters.orchestrator, "etch", request)
    }

    pub fn faucet(&mut self, address: &str, sats: u64, runes: &[CoinBalance]) -> Result<Utxo, ClientError> {
        let request = FaucetRequest { address: address.to_owned(), sats, runes: runes.to_vec() };
        self.update(self.canisters.orchestrator, "faucet", request)
    }

    pub fn mine(&mut self, blocks: u32) -> Result<Mined, ClientError> {
        self.update(self.canisters.orchestrator, "mine", MineRequest { blocks, ..MineRequest::default() })
    }

    pub fn reorg(&mut self, depth: u32) -> Result<Mined, ClientError> {
        self.update(self.canisters.orchestrator, "reorg", ReorgRequest { depth })
    }

    /// Returns all that left the mempool.
    pub fn evict(&mut self, txid: Txid) -> Result<Vec<Txid>, ClientError> {
        self.update(self.canisters.orchestrator, "evict", EvictRequest { txid })
    }

    pub fn transaction(&mut self, txid: Txid) -> Result<LedgerTx, ClientError> {
        self.query(self.canisters.orchestrator, "get_transaction", TxRequest { txid })
    }

    pub fn utxos(&mut self, address: &str) -> Result<Vec<LedgerUtxo>, ClientError> {
        let mut request = UtxosRequest { address: address.to_owned(), ..UtxosRequest::default() };
        let mut utxos = Vec::new();
        loop {
            let page: Utxos = self.query(self.canisters.orchestrator, "get_utxos", &request)?;
            utxos.extend(page.utxos);
            request.after = page.next;
            if request.after.is_none() {
                return Ok(utxos);
            }
        }
    }

    /// What a signer's addresses hold once the mempool is mined.
    pub fn balance(&mut self, signer: &Signer) -> Result<Coins, ClientError> {
        let mut balance = Coins::default();
        for key in signer.keys() {
            for LedgerUtxo { utxo, .. } in self.utxos(&key.address().to_string())? {
                balance.add(CoinId::btc(), utxo.sats.into())?;
                balance.add_all(&Coins::sum(utxo.coins.iter().copied())?)?;
            }
        }
        Ok(balance)
    }
}
