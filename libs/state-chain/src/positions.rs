//! How an action reads and changes positions, which are what each address holds in a pool.
//!
//! The way in which an action reaches a position decides what proof the kernel demands. The position of
//! the *initiator*, the address that the intentions name as their sender, needs that address's
//! signature. Any other needs the *binding tag*, a hash of the intentions that the transaction's
//! signatures cover.

use std::collections::BTreeMap;
use std::iter::successors;

use bitcoin::{Script, ScriptBuf};
use runeway_api::exchange::ChainError;
use runeway_canister::{Record, decode, encode};

use crate::store::{self, PositionImage};
use crate::{PoolId, Rank, config};

/// A pool's positions as one transaction sees them. Each is read from storage on first use.
pub struct Positions<P> {
    pool: PoolId,
    owner: ScriptBuf,
    /// Set only when an old transaction runs again. It holds the earlier values of the positions that
    /// later transactions have changed.
    older: Option<BTreeMap<ScriptBuf, Option<Vec<u8>>>>,
    /// The positions that were used, each as it was found and as it is now.
    touched: BTreeMap<ScriptBuf, (P, P)>,
    pub(crate) needs_owner_signature: bool,
    /// The reason why the transaction needs the binding tag, if it does.
    pub(crate) needs_binding: Option<&'static str>,
}

impl<P: Record + Default + PartialEq> Positions<P> {
    pub(crate) fn new(pool: PoolId, owner: ScriptBuf) -> Self {
        Self {
            pool,
            owner,
            older: None,
            touched: BTreeMap::new(),
            needs_owner_signature: false,
            needs_binding: None,
        }
    }

    /// The initiator's position. The kernel verifies the initiator's signature.
    pub fn owner(&mut self) -> &mut P {
        self.needs_owner_signature = true;
        self.touch(self.owner.clone())
    }

    /// The initiator's script. The kernel verifies the initiator's signature.
    pub fn signer(&mut self) -> &Script {
        self.needs_owner_signature = true;
        &self.owner
    }

    /// The position of somebody who has not signed. Use it only for a gift or a liquidation. The kernel
    /// demands the binding tag.
    pub fn other(&mut self, address: &str) -> Result<&mut P, ChainError> {
        // An address that was accepted once may have become a pool's since.
        let parse = if self.older.is_some() { config::parse_address } else { config::parse_holder };
        let script = parse(address)?.script_pubkey();
        self.require_binding("they touch the position of somebody who has not signed");
        Ok(self.touch(script))
    }

    /// The position of `to`, or else the initiator's.
    pub fn beneficiary(&mut self, to: Option<&str>) -> Result<&mut P, ChainError> {
        match to {
            Some(address) => self.other(address),
            None => Ok(self.owner()),
        }
    }

    /// Whether the initiator is `address`. The kernel verifies the initiator's signature.
    pub fn is_signed_by(&mut self, address: &str) -> bool {
        self.needs_owner_signature = true;
        config::parse_address(address).is_ok_and(|address| address.script_pubkey() == self.owner)
    }

    /// Demands the binding tag. Call this for an order whose coins would suit another action too, since
    /// whoever relays an untagged transaction can rename its action.
    pub fn require_binding(&mut self, reason: &'static str) {
        self.needs_binding = Some(reason);
    }

    /// The positions that this transaction has used: each as it was found, and as it is.
    pub fn changes(&self) -> impl Iterator<Item = &(P, P)> {
        self.touched.values()
    }

    /// The initiator's position as it was found and as it is, if this transaction has used it.
    pub fn owners_change(&self) -> Option<&(P, P)> {
        self.touched.get(&self.owner)
    }

    /// The positions that have a rank, lowest first: each as it was found, and as it is. This only
    /// reads, so it demands no proof. The caller must bound how many it takes.
    pub fn ranked(&self) -> impl Iterator<Item = (P, P)>
    where
        P: Clone,
    {
        let after = |rank, owner: &Script| store::ranked_after(self.pool, rank, owner, 1).pop();
        let ranks =
            successors(after(Rank::default(), Script::new()), move |(rank, owner)| after(*rank, owner));
        ranks.map(|(_, owner)| {
            self.touched.get(&owner).cloned().unwrap_or_else(|| {
                let stored: P = stored_position(self.pool, &owner);
                (stored.clone(), stored)
            })
        })
    }

    fn touch(&mut self, script: ScriptBuf) -> &mut P {
        let (_, position) = self.touched.entry(script).or_insert_with_key(|script| {
            let older = self.older.as_ref().and_then(|older| older.get(script).cloned());
            let bytes = older.unwrap_or_else(|| store::position(self.pool, script));
            (decode_position(bytes.clone()), decode_position(bytes))
        });
        position
    }

    /// Shows the positions as they were before the pool's transactions from `nonce` up to `head`.
    pub(crate) fn rewind_to(&mut self, nonce: u64, head: u64) {
        let older = self.older.get_or_insert_default();
        for step in (nonce..head).rev().filter_map(|nonce| store::step(self.pool, nonce)) {
            older.extend(step.positions.into_iter().map(|image| (image.owner, image.bytes)));
        }
    }

    /// Encodes the positions that were used, for storage.
    pub(crate) fn into_images(self) -> Vec<PositionImage> {
        let image = |(owner, (_, position)): (ScriptBuf, (P, P))| PositionImage {
            owner,
            bytes: (position != P::default()).then(|| encode(&position)),
        };
        self.touched.into_iter().map(image).collect()
    }
}

pub(crate) fn stored_position<P: Record + Default>(pool: PoolId, owner: &Script) -> P {
    decode_position(store::position(pool, owner))
}

fn decode_position<P: Record + Default>(bytes: Option<Vec<u8>>) -> P {
    bytes.map(|bytes| decode(&bytes)).unwrap_or_default()
}
