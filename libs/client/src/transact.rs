//! From offers or a trade to a broadcast transaction.

use std::collections::BTreeMap;

use bitcoin::Psbt;
use ree_types::IntentionSet;
use runeway_api::Txid;
use runeway_api::exchange::Offer;
use runeway_api::orchestrator::{EstimateMinTxFeeArgs, InvokeArgs};
use runeway_api::router::{self, Action, PrepareRequest, Prepared, is_stale};
use runeway_tx::{Account, Built, Fee, Plan, Wallet, WalletUtxo, build, decode_psbt, encode_psbt, finalize};

use crate::{CallKind, Client, ClientError, Key, Signer, Transport};

/// A transaction that its user has yet to sign.
#[derive(Clone, Debug)]
pub struct Unsigned {
    pub psbt: Psbt,
    pub intention_set: IntentionSet,
}

impl TryFrom<Prepared> for Unsigned {
    type Error = ClientError;

    fn try_from(prepared: Prepared) -> Result<Self, ClientError> {
        Ok(Self { psbt: decode_psbt(&prepared.psbt_hex)?, intention_set: prepared.intention_set })
    }
}

impl Unsigned {
    /// The arguments of the Orchestrator's `invoke`.
    pub fn sign(mut self, signer: &Signer) -> Result<InvokeArgs, ClientError> {
        signer.sign(&mut self.psbt)?;
        Ok(InvokeArgs {
            psbt_hex: encode_psbt(&finalize(self.psbt)?),
            intention_set: self.intention_set,
            initiator_utxo_proof: Vec::new(),
            client_info: None,
        })
    }
}

impl<T: Transport> Client<T> {
    /// Has the router build an action from the signer's confirmed UTXOs.
    pub fn prepare(&mut self, signer: &Signer, action: impl Into<Action>) -> Result<Prepared, ClientError> {
        let wallet = self.router_wallet(signer)?;
        self.query(
            self.canisters.router,
            "prepare",
            PrepareRequest { action: action.into(), wallet, owner: None },
        )
    }

    pub fn router_wallet(&mut self, signer: &Signer) -> Result<router::Wallet, ClientError> {
        let mut account = |key: &Key| -> Result<_, ClientError> {
            let address = key.address().to_string();
            Ok(router::Account {
                utxos: self.spendable(&address)?,
                address,
                public_key: Some(key.public_key()),
            })
        };
        Ok(router::Wallet {
            payment: account(&signer.payment)?,
            runes: signer.runes.as_ref().map(account).transpose()?,
        })
    }

    /// The plan in which the signer accepts offers, each with the id of its exchange. The payment
    /// address owns any position, and the intentions are bound to the transaction.
    pub fn plan(&self, signer: &Signer, offers: &[(&str, &Offer)]) -> Plan {
        let wallet = addresses(signer);
        let address = |coin| wallet.address_for(coin).to_string();
        let utxos = offers
            .iter()
            .filter_map(|(_, offer)| Some((offer.pool_address.clone(), offer.pool_utxo.clone()?)));
        Plan {
            network: self.network.into(),
            intentions: offers
                .iter()
                .map(|(exchange_id, offer)| offer.intention(exchange_id, address, address))
                .collect(),
            pool_utxos: utxos.collect(),
            payments: BTreeMap::new(),
            owner: Some(signer.payment.address().clone()),
            bind: true,
        }
    }

    /// Builds a plan from the signer's confirmed UTXOs, at the Orchestrator's fee floor.
    pub fn compose(&mut self, signer: &Signer, plan: &Plan) -> Result<Unsigned, ClientError> {
        let mut wallet = addresses(signer);
        for address in signer.keys().map(Key::address) {
            let utxos = self.spendable(&address.to_string())?;
            wallet.utxos.extend(utxos.into_iter().map(|utxo| WalletUtxo { address: address.clone(), utxo }));
        }
        let Built { psbt, intention_set, .. } = self.build(&wallet, plan)?;
        Ok(Unsigned { psbt, intention_set })
    }

    /// The same from UTXOs that the caller lists.
    pub fn build(&mut self, wallet: &Wallet, plan: &Plan) -> Result<Built, ClientError> {
        let mut fee = Fee::default();
        for _ in 0..Fee::MAX_ROUNDS {
            let built = build(plan.clone(), wallet, fee)?;
            let estimate = EstimateMinTxFeeArgs::of(&built.psbt, &built.intention_set);
            let floor = self.call_orchestrator(CallKind::Query, "estimate_min_tx_fee", (estimate,))?;
            if built.intention_set.tx_fee_in_sats >= floor {
                return Ok(built);
            }
            fee = Fee::meeting(floor, built.vbytes);
        }
        Err(ClientError::Refused("the miner fee does not settle; use larger UTXOs".to_owned()))
    }

    pub fn invoke(&mut self, args: &InvokeArgs) -> Result<Txid, ClientError> {
        match self.call_orchestrator::<String>(CallKind::Update, "invoke", (args,)) {
            Err(ClientError::Refused(cause)) if is_stale(&cause) => Err(ClientError::Stale(cause)),
            reply => reply?.parse().map_err(ClientError::Refused),
        }
    }

    /// Builds and signs the transaction that accepts one offer.
    pub fn sign_offer(
        &mut self,
        signer: &Signer,
        exchange_id: &str,
        offer: &Offer,
    ) -> Result<InvokeArgs, ClientError> {
        self.compose(signer, &self.plan(signer, &[(exchange_id, offer)]))?.sign(signer)
    }
}

fn addresses(signer: &Signer) -> Wallet {
    let account = |key: &Key| Account { address: key.address().clone(), public_key: Some(key.public_key()) };
    Wallet { payment: account(&signer.payment), runes: account(signer.rune_key()), utxos: Vec::new() }
}
