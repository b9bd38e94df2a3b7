//! Calls an exchange in the Orchestrator's name, with none of the Orchestrator's checks.

use candid::{CandidType, Principal};
use ree_types::exchange_interfaces::{ExecuteTxArgs, NewBlockInfo, RollbackTxArgs};
use runeway_api::{CoinBalance, Txid};
use runeway_client::{Decoded, Signer, Unsigned};
use runeway_sandbox::{Call, CallId};
use runeway_tx::decode_psbt;

use crate::{AMM, ORCHESTRATOR, World};

/// The arguments of `execute_tx` for a transaction's first intention, signed by `user`.
pub fn execute_args(user: &Signer, unsigned: Unsigned) -> ExecuteTxArgs {
    let signed = unsigned.sign(user).unwrap();
    let tx = decode_psbt(&signed.psbt_hex).unwrap().extract_tx_unchecked_fee_rate();
    ExecuteTxArgs {
        psbt_hex: signed.psbt_hex,
        txid: tx.compute_txid().into(),
        intention_set: signed.intention_set,
        intention_index: 0,
        zero_confirmed_tx_queue_length: 0,
        is_reapply: None,
    }
}

pub struct Direct<'a> {
    world: &'a mut World,
    exchange: Principal,
}

impl World {
    /// Calls the AMM directly.
    pub fn direct(&mut self) -> Direct<'_> {
        self.direct_to(AMM)
    }

    pub fn direct_to(&mut self, exchange: Principal) -> Direct<'_> {
        Direct { world: self, exchange }
    }
}

impl Direct<'_> {
    /// Returns as soon as the call is answered, even if work is left for timers.
    pub fn call<R: Decoded>(&mut self, method: &str, arg: impl CandidType) -> Result<R, String> {
        let (method, arg) = (method.to_owned(), candid::encode_one(arg).unwrap());
        let reply =
            self.world.sandbox().update(Call { sender: ORCHESTRATOR, canister: self.exchange, method, arg });
        candid::decode_one(&reply.unwrap()).unwrap()
    }

    pub fn submit(&mut self, args: &ExecuteTxArgs) -> CallId {
        let exchange = self.exchange;
        self.world.as_caller(ORCHESTRATOR, |world| world.submit(exchange, "execute_tx", args))
    }

    pub fn execute(&mut self, args: &ExecuteTxArgs) -> Result<String, String> {
        self.call("execute_tx", args)
    }

    /// Executes every intention in turn, and returns the last PSBT.
    pub fn execute_all(&mut self, args: &ExecuteTxArgs) -> Result<String, String> {
        let mut args = args.clone();
        for index in 0..args.intention_set.intentions.len() {
            args.intention_index = index as u32;
            args.psbt_hex = self.execute(&args)?;
        }
        Ok(args.psbt_hex)
    }

    pub fn reapply(&mut self, args: &ExecuteTxArgs) -> Result<String, String> {
        self.execute_all(&ExecuteTxArgs { is_reapply: Some(true), ..args.clone() })
    }

    /// Executes a trade that never reaches the ledger.
    pub fn swap(&mut self, user: &Signer, input: CoinBalance, path: &[&str]) -> ExecuteTxArgs {
        let args = execute_args(user, self.world.trade(user, input, path));
        self.execute_all(&args).unwrap();
        args
    }

    pub fn rollback(&mut self, txid: Txid, reason_code: &str) -> Result<(), String> {
        self.call("rollback_tx", RollbackTxArgs { txid, reason_code: reason_code.to_owned() })
    }

    /// `fork` tells blocks of one height apart.
    pub fn block(&mut self, height: u32, fork: char, txids: &[Txid]) -> Result<(), String> {
        let block = NewBlockInfo {
            block_height: height,
            block_hash: format!("{fork}{height}"),
            block_timestamp: u64::from(height) * 600,
            confirmed_txids: txids.to_vec(),
        };
        self.call("new_block", block)
    }

    pub fn blocks(&mut self, heights: impl IntoIterator<Item = u32>, fork: char) {
        heights.into_iter().for_each(|height| self.block(height, fork, &[]).unwrap());
    }

    /// Asserts that the call fails naming `cause`, that nothing is signed, and that not a byte of the
    /// state changes.
    #[track_caller]
    pub fn assert_refused(&mut self, args: &ExecuteTxArgs, cause: &str) {
        let before = self.snapshot();
        crate::assert_error!(self.execute(args), cause);
        assert!(self.snapshot() == before, "a refusal for {cause:?} signed or stored something");
    }

    pub fn snapshot(&mut self) -> (u64, Vec<u8>) {
        (self.world.sandbox().signatures_made(), self.world.sandbox().stable_memory(self.exchange))
    }
}
