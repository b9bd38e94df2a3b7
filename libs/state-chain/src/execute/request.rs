//! The checks that need nothing but the call itself.

use bitcoin::transaction::Version;
use bitcoin::{Address, Txid};
use ree_types::exchange_interfaces::ExecuteTxArgs;
use ree_types::{CoinId, Intention, IntentionSet};
use runeway_tx::{
    Binding, Coins, Digest, MAX_COINS, MAX_INTENTIONS, ReadPsbt, digest, has_weak_sighash, needs_binding,
    read_binding,
};

use super::Refusal;
use crate::exchange::MAX_PARAMS_BYTES;
use crate::store::{self, Head};
use crate::{CARRIER_SATS, Order, PoolId, config};

pub(super) struct Request<'a> {
    pub set: &'a IntentionSet,
    pub read: ReadPsbt,
    pub pool: PoolId,
    pub initiator: Address,
    pub digest: Digest,
    /// The transaction's signers committed to `set`.
    pub is_bound: bool,
    /// The pool's first intention, at which all of its intentions run.
    pub first: &'a Intention,
    pub first_index: u32,
    /// The call is for a later intention of the pool.
    pub is_repeat: bool,
    pub is_reapply: bool,
}

impl<'a> Request<'a> {
    pub fn read(args: &'a ExecuteTxArgs) -> Result<Self, Refusal> {
        let set = &args.intention_set;
        check_limits(set)?;
        let called = set.intentions.get(args.intention_index as usize);
        let called = called
            .ok_or(Refusal::NoSuchIntention { index: args.intention_index, count: set.intentions.len() })?;
        let pool = store::pool_id(&called.pool_address).ok_or(Refusal::UnknownPool)?;
        let (first_index, first) = (0..)
            .zip(&set.intentions)
            .find(|(_, intention)| intention.pool_address == called.pool_address)
            .unwrap_or((args.intention_index, called));

        let read = ReadPsbt::from_hex(&args.psbt_hex)?;
        check_transaction(&read, args.txid.into())?;
        let digest = digest(set);
        let is_bound = match read_binding(&read.tx, &digest) {
            Binding::Matches => true,
            Binding::Differs => return Err(Refusal::BindingDiffers),
            Binding::Absent if needs_binding(&set.intentions, &called.pool_address) => {
                return Err(Refusal::Unbound("they have action_params or name the pool more than once"));
            }
            Binding::Absent => false,
        };
        Ok(Self {
            set,
            read,
            pool,
            initiator: config::parse_address(&set.initiator_address).map_err(Refusal::Initiator)?,
            digest,
            is_bound,
            first,
            first_index,
            is_repeat: first_index != args.intention_index,
            is_reapply: args.is_reapply == Some(true),
        })
    }

    pub fn txid(&self) -> Txid {
        self.read.txid
    }

    /// The pool's intentions, as its actions see them.
    pub fn orders(&self, head: &Head) -> Result<Vec<Order>, Refusal> {
        let own =
            self.set.intentions.iter().filter(|intention| intention.pool_address == self.first.pool_address);
        let mut orders = own.map(|intention| order(intention, head.nonce)).collect::<Result<Vec<_>, _>>()?;
        if head.utxo.is_none() {
            let carrier = orders[0].paid.take(CoinId::btc(), CARRIER_SATS.into());
            if carrier < u128::from(CARRIER_SATS) {
                return Err(Refusal::CarrierMissing(carrier));
            }
        }
        Ok(orders)
    }
}

fn order(intention: &Intention, nonce: u64) -> Result<Order, Refusal> {
    if intention.nonce != nonce {
        return Err(Refusal::StaleNonce { expected: nonce, got: intention.nonce });
    }
    let paid = Coins::sum(intention.input_coins.iter().map(|input| input.coin))?;
    let taken = Coins::sum(intention.output_coins.iter().map(|output| output.coin))?;
    if let Some(coin) = paid.iter().find(|coin| taken.get(coin.id) > 0) {
        return Err(Refusal::PaidAndTaken(coin.id));
    }
    Ok(Order { action: intention.action.clone(), params: intention.action_params.clone(), paid, taken })
}

fn check_limits(set: &IntentionSet) -> Result<(), Refusal> {
    let at_most =
        |what, limit, got| if got <= limit { Ok(()) } else { Err(Refusal::Limit { what, limit, got }) };
    at_most("intentions", MAX_INTENTIONS, set.intentions.len())?;
    for intention in &set.intentions {
        at_most("input coins", MAX_COINS, intention.input_coins.len())?;
        at_most("output coins", MAX_COINS, intention.output_coins.len())?;
        at_most("bytes of action_params", MAX_PARAMS_BYTES, intention.action_params.len())?;
    }
    Ok(())
}

/// Refuses what others could alter, and what Bitcoin would not relay: a signature is dear.
fn check_transaction(read: &ReadPsbt, claimed: Txid) -> Result<(), Refusal> {
    if read.txid != claimed {
        return Err(Refusal::TxidMismatch { psbt: read.txid, claimed });
    }
    // A version 3 transaction admits one child only, and would hold up the pool's queue.
    if ![Version::ONE, Version::TWO].contains(&read.tx.version) {
        return Err(Refusal::Version(read.tx.version.0));
    }
    if let Some(input) = (0..read.tx.input.len()).find(|&input| has_weak_sighash(read, input)) {
        return Err(Refusal::WeakSighash(input));
    }
    for (vout, output) in read.tx.output.iter().enumerate() {
        if output.value < output.script_pubkey.minimal_non_dust() {
            return Err(Refusal::Dust { vout, sats: output.value.to_sat() });
        }
    }
    Ok(())
}
