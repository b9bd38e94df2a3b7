//! What the Orchestrator allows: the limits that it publishes, and its *quirks*, which are refusals
//! that REE does not document and only a trial can show.

use candid::CandidType;
use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

/// How many unconfirmed transactions Bitcoin's mempool allows in one chain.
pub const MAX_QUEUE_LENGTH: u32 = 25;
/// How many pending transactions a pool may have before it refuses trades. The remaining places are
/// kept for withdrawals, repayments and liquidations.
pub const MAX_TRADE_QUEUE_LENGTH: u32 = 21;

/// The fields of the Orchestrator's `get_settings` that limit a transaction.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
pub struct Settings {
    pub max_intentions_per_invoke: u32,
    pub max_input_count_of_psbt: u32,
    pub max_unconfirmed_tx_count_in_pool: u32,
    pub min_btc_amount_for_utxo: u64,
}

/// The stricter of the Orchestrator's limits and Runeway's own.
#[derive(CandidType, Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ReeLimits {
    pub max_intentions: u32,
    pub max_inputs: u32,
    /// The most pending transactions that one pool may have.
    pub max_queue_length: u32,
    pub min_output_sats: u64,
    /// The Orchestrator's quirks, as the router's owner has recorded them.
    pub quirks: Quirks,
}

impl ReeLimits {
    /// Runeway's own limits, which apply until the Orchestrator's are known.
    pub const OWN: Self = Self {
        max_intentions: 16,
        max_inputs: 128,
        max_queue_length: MAX_QUEUE_LENGTH,
        min_output_sats: 546,
        quirks: Quirks::NONE,
    };

    /// How many of the last places in a pool's queue are kept for withdrawals, repayments and
    /// liquidations.
    pub fn exit_places(&self) -> u32 {
        (MAX_QUEUE_LENGTH - MAX_TRADE_QUEUE_LENGTH).min(self.max_queue_length / 2)
    }

    pub fn trade_places(&self) -> u32 {
        self.max_queue_length - self.exit_places()
    }
}

/// A limit of zero counts as not set.
impl From<Settings> for ReeLimits {
    fn from(settings: Settings) -> Self {
        let within = |theirs: u32, own: u32| if theirs == 0 { own } else { theirs.min(own) };
        Self {
            max_intentions: within(settings.max_intentions_per_invoke, Self::OWN.max_intentions),
            max_inputs: within(settings.max_input_count_of_psbt, Self::OWN.max_inputs),
            max_queue_length: within(settings.max_unconfirmed_tx_count_in_pool, MAX_QUEUE_LENGTH),
            min_output_sats: settings.min_btc_amount_for_utxo.max(Self::OWN.min_output_sats),
            quirks: Quirks::NONE,
        }
    }
}

/// Things that REE does not document, and that its Orchestrator may refuse. A field is true if the
/// Orchestrator refuses what it describes. `runeway doctor --trade` finds that out.
#[derive(CandidType, Clone, Copy, Debug, Decode, Default, Deserialize, Encode, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Quirks {
    /// An `invoke` with an empty `initiator_utxo_proof`.
    #[n(0)]
    pub needs_proof: bool,
    /// An exchange that was registered with `utxo_proof_enabled = false`.
    #[n(1)]
    pub needs_proof_enabled: bool,
    /// A wallet input that a pending REE transaction created, unless a proof comes with it.
    #[n(2)]
    pub refuses_pending_change: bool,
    /// A runestone with tag 87, which binds the intentions to the transaction.
    #[n(3)]
    pub refuses_tag: bool,
    /// A runestone without edicts.
    #[n(4)]
    pub refuses_bare_runestone: bool,
    /// An output with two kinds of rune.
    #[n(5)]
    pub refuses_mixed_outputs: bool,
    /// A set of intentions that names one pool twice.
    #[n(6)]
    pub refuses_repeated_pool: bool,
    /// An `estimate_min_tx_fee` that names no pool.
    #[n(7)]
    pub needs_pool_for_estimate: bool,
}

impl Quirks {
    pub const NONE: Self = Self {
        needs_proof: false,
        needs_proof_enabled: false,
        refuses_pending_change: false,
        refuses_tag: false,
        refuses_bare_runestone: false,
        refuses_mixed_outputs: false,
        refuses_repeated_pool: false,
        needs_pool_for_estimate: false,
    };

    /// Each field, with the name that people type for it.
    pub fn switches(&mut self) -> Vec<(&'static str, &mut bool)> {
        vec![
            ("needs-proof", &mut self.needs_proof),
            ("needs-proof-enabled", &mut self.needs_proof_enabled),
            ("refuses-pending-change", &mut self.refuses_pending_change),
            ("refuses-tag", &mut self.refuses_tag),
            ("refuses-bare-runestone", &mut self.refuses_bare_runestone),
            ("refuses-mixed-outputs", &mut self.refuses_mixed_outputs),
            ("refuses-repeated-pool", &mut self.refuses_repeated_pool),
            ("needs-pool-for-estimate", &mut self.needs_pool_for_estimate),
        ]
    }

    /// The names of the quirks that are set.
    pub fn names(mut self) -> Vec<&'static str> {
        self.switches().into_iter().filter(|(_, is_set)| **is_set).map(|(name, _)| name).collect()
    }

    /// Also sets the quirk called `name`. `None` if there is no such quirk.
    pub fn with(mut self, name: &str) -> Option<Self> {
        *self.switches().into_iter().find(|(known, _)| *known == name)?.1 = true;
        Some(self)
    }
}
