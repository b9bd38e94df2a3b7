//! Parses a call of `execute_tx`, and looks up what the kernel knows of its pools and its transaction.
//! The Orchestrator makes one call for each intention, and every call carries the whole set.

use bitcoin::transaction::Version;
use bitcoin::{Address, Script, ScriptBuf, Txid};
use ordinals::{Artifact, Runestone};
use ree_types::exchange_interfaces::ExecuteTxArgs;
use ree_types::{CoinId, Intention, IntentionSet};
use runeway_tx::{
    Binding, Coins, Digest, MAX_COINS, MAX_INTENTIONS, ReadPsbt, allocate, digest, has_weak_sighash,
    needs_binding, read_binding, with_key_spend,
};

use super::refusal::Refusal;
use crate::order::MAX_PARAMS_BYTES;
use crate::store::{self, Booking, Head, PoolRecord, TxRecord};
use crate::{CARRIER_SATS, Order, config};

pub(super) struct Request<'a> {
    pub set: &'a IntentionSet,
    psbt_hex: &'a str,
    pub read: ReadPsbt,
    pub artifact: Option<Artifact>,
    pub initiator: Address,
    pub digest: Digest,
    /// Whether the transaction carries the binding tag of `set`, so that its signers committed to the set.
    pub is_bound: bool,
    /// This exchange's pools, in the order in which the set first names them.
    pub parts: Vec<Part<'a>>,
    /// The index in `parts` of the pool that the call is for.
    called: usize,
    /// Whether the call is for a later intention of that pool than its first.
    pub is_repeat: bool,
    /// For each intention of another exchange: its pool's script, and its index in the set.
    foreign_pools: Vec<(ScriptBuf, u32)>,
    /// The transaction's record when the call came.
    pub known: Option<TxRecord>,
}

/// One of this exchange's pools that the set names.
pub(super) struct Part<'a> {
    /// The pool as it was when the call came.
    pub pool: PoolRecord,
    /// The pool's first intention, at which all of its intentions run.
    pub first: &'a Intention,
    /// The index of `first` in the set.
    pub index: u32,
}

impl<'a> Request<'a> {
    pub fn read(args: &'a ExecuteTxArgs) -> Result<Self, Refusal> {
        let set = &args.intention_set;
        check_limits(set)?;
        let intention = set.intentions.get(args.intention_index as usize);
        let intention = intention
            .ok_or(Refusal::NoSuchIntention { index: args.intention_index, count: set.intentions.len() })?;
        let parts = own_pools(set);
        let called = parts.iter().position(|part| part.pool.address == intention.pool_address);
        let called = called.ok_or(Refusal::UnknownPool)?;
        let foreign_pools = foreign_pools(set, &parts, &intention.exchange_id)?;

        let read = ReadPsbt::from_hex(&args.psbt_hex)?;
        check_transaction(&read, args.txid.into())?;
        let digest = digest(set);
        let is_bound = match read_binding(&read.tx, &digest) {
            Binding::Matches => true,
            Binding::Differs => return Err(Refusal::BindingDiffers),
            Binding::Absent
                if parts.iter().any(|part| needs_binding(&set.intentions, &part.pool.address)) =>
            {
                return Err(Refusal::Unbound("they have action_params or name the pool more than once"));
            }
            Binding::Absent => false,
        };
        Ok(Self {
            set,
            psbt_hex: &args.psbt_hex,
            artifact: Runestone::decipher(&read.tx),
            initiator: config::parse_address(&set.initiator_address).map_err(Refusal::Initiator)?,
            digest,
            is_bound,
            is_repeat: parts[called].index != args.intention_index,
            parts,
            called,
            foreign_pools,
            known: store::tx(read.txid),
            read,
        })
    }

    pub fn txid(&self) -> Txid {
        self.read.txid
    }

    pub fn called(&self) -> &Part<'a> {
        &self.parts[self.called]
    }

    /// This exchange's pools that come before the one that is called.
    pub fn earlier(&self) -> &[Part<'a>] {
        &self.parts[..self.called]
    }

    /// How the pool booked this transaction in an earlier run, if there was one.
    pub fn booking(&self, part: &Part) -> Option<&Booking> {
        self.known.as_ref()?.booking(part.pool.id)
    }

    /// The index of the first intention for the pool that has this script, in any exchange.
    pub fn first_intention_of(&self, script: &Script) -> Option<u32> {
        let own = self.parts.iter().map(|part| (&part.pool.script, part.index));
        let foreign = self.foreign_pools.iter().map(|(script, index)| (script, *index));
        own.chain(foreign).find(|(pool, _)| pool.as_script() == script).map(|(_, index)| index)
    }

    /// Whether another exchange can still refuse the transaction after this pool has accepted it.
    pub fn has_foreign_after(&self, part: &Part) -> bool {
        self.foreign_pools.iter().any(|&(_, index)| index > part.index)
    }

    pub fn has_foreign(&self) -> bool {
        !self.foreign_pools.is_empty()
    }

    /// What an output gets if all inputs together carry these runes.
    pub fn runes_to(&self, vout: usize, inputs: &Coins) -> Coins {
        allocate(&self.read.tx, self.artifact.as_ref(), inputs).outputs.swap_remove(vout)
    }

    pub fn has_room_for_signatures(&self, count: usize) -> bool {
        runeway_tx::has_room_for_signatures(self.psbt_hex, count)
    }

    /// The PSBT as it came, with a signature for one input if there is one.
    pub fn reply(&self, signed: Option<(usize, [u8; 64])>) -> String {
        let with_signature =
            signed.and_then(|(input, signature)| with_key_spend(self.psbt_hex, input, &signature));
        with_signature.unwrap_or_else(|| self.psbt_hex.to_owned())
    }

    /// A pool's intentions, as its actions see them.
    pub fn orders(&self, part: &Part, head: &Head) -> Result<Vec<Order>, Refusal> {
        let own = self.set.intentions.iter().filter(|intention| intention.pool_address == part.pool.address);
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

fn own_pools(set: &IntentionSet) -> Vec<Part<'_>> {
    let mut parts: Vec<Part> = Vec::new();
    for (index, first) in (0..).zip(&set.intentions) {
        if parts.iter().all(|part| part.pool.address != first.pool_address)
            && let Some(id) = store::pool_id(&first.pool_address)
        {
            parts.push(Part { pool: store::pool(id), first, index });
        }
    }
    parts
}

/// Fails if an intention is addressed to this exchange, under `own_id`, and names no pool of it.
fn foreign_pools(set: &IntentionSet, own: &[Part], own_id: &str) -> Result<Vec<(ScriptBuf, u32)>, Refusal> {
    let mut scripts = Vec::new();
    for (index, intention) in (0..).zip(&set.intentions) {
        if own.iter().any(|part| part.pool.address == intention.pool_address) {
            continue;
        }
        if intention.exchange_id == own_id {
            return Err(Refusal::later(index, &intention.pool_address, Refusal::UnknownPool));
        }
        // No input has the empty script, which stands for an address that cannot be read.
        let address = config::parse_address(&intention.pool_address);
        scripts.push((address.map(|address| address.script_pubkey()).unwrap_or_default(), index));
    }
    Ok(scripts)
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

/// Refuses a transaction that others could alter, or that could not have passed in any earlier run either.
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
