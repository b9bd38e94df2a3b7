//! From offers or a trade to a broadcast transaction.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use bitcoin::Psbt;
use ree_types::IntentionSet;
use runeway_api::exchange::Offer;
use runeway_api::orchestrator::{EstimateMinTxFeeArgs, InvokeArgs};
use runeway_api::router::{self, Action, PrepareRequest, Prepared, RouterError, TradeAmount, is_stale};
use runeway_api::{Reply, Txid, Utxo};
use runeway_tx::{
    Account, Bounds, BuildError, Built, Fee, MAX_WALLET_UTXOS, Plan, Wallet, WalletUtxo, build_within,
    decode_psbt, encode_psbt, finalize,
};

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
    /// Has the router build an action from the signer's UTXOs. Pending change is rolled back with
    /// the transaction that made it, so it is offered only where the confirmed UTXOs do not do.
    pub fn prepare(&mut self, signer: &Signer, action: impl Into<Action>) -> Result<Prepared, ClientError> {
        let mut request =
            PrepareRequest { action: action.into(), wallet: self.router_wallet(signer)?, owner: None };
        let ask = |client: &mut Self, request: &PrepareRequest| {
            client.call::<Reply<Prepared, RouterError>>(
                CallKind::Query,
                client.canisters.router,
                "prepare",
                (request,),
            )
        };
        let first = ask(self, &request)?;
        let wants_more = match &first {
            Ok(prepared) => {
                trades_all(&request.action) || prepared.quote.as_ref().is_some_and(|it| it.fee_swap_sats > 0)
            }
            Err(_) => true,
        };
        let mut has_more = false;
        for account in [&mut request.wallet.payment].into_iter().chain(&mut request.wallet.runes) {
            let pending = if wants_more { self.usable_change(&account.address)? } else { Vec::new() };
            has_more |= !pending.is_empty();
            account.utxos = offered(pending, std::mem::take(&mut account.utxos));
        }
        Ok(if has_more { ask(self, &request)? } else { first }?)
    }

    /// The signer's wallet as the router takes it, with its confirmed UTXOs: the largest 500 of each address.
    pub fn router_wallet(&mut self, signer: &Signer) -> Result<router::Wallet, ClientError> {
        let mut account = |key: &Key| -> Result<_, ClientError> {
            let address = key.address().to_string();
            Ok(router::Account {
                utxos: offered(Vec::new(), self.spendable(&address)?),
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

    /// Builds a plan from the signer's UTXOs as `prepare` offers them, at the Orchestrator's fee floor.
    pub fn compose(&mut self, signer: &Signer, plan: &Plan) -> Result<Unsigned, ClientError> {
        let mut attempt = |takes_change: bool| {
            let mut wallet = addresses(signer);
            for address in signer.keys().map(Key::address) {
                let text = address.to_string();
                let pending = if takes_change { self.usable_change(&text)? } else { Vec::new() };
                let utxos = offered(pending, self.spendable(&text)?);
                wallet
                    .utxos
                    .extend(utxos.into_iter().map(|utxo| WalletUtxo { address: address.clone(), utxo }));
            }
            self.build(&wallet, plan)
        };
        let Built { psbt, intention_set, .. } = match attempt(false) {
            Err(ClientError::Build(BuildError::InsufficientFunds { .. } | BuildError::NothingToSign(_))) => {
                attempt(true)?
            }
            built => built?,
        };
        Ok(Unsigned { psbt, intention_set })
    }

    /// Like `compose`, but from UTXOs that the caller lists.
    pub fn build(&mut self, wallet: &Wallet, plan: &Plan) -> Result<Built, ClientError> {
        let limits = self.limits()?;
        let bounds =
            Bounds::new(limits.max_inputs, limits.min_output_sats, limits.quirks.refuses_mixed_outputs);
        self.build_within(wallet, plan, bounds)
    }

    /// Like `build`, but within bounds of the caller's choice instead of the Orchestrator's.
    pub fn build_within(
        &mut self,
        wallet: &Wallet,
        plan: &Plan,
        bounds: Bounds,
    ) -> Result<Built, ClientError> {
        let mut fee = Fee::default();
        for _ in 0..Fee::MAX_ROUNDS {
            // The floor may be for a transaction with change, and one without is smaller.
            let built = build_within(plan.clone(), wallet, fee, bounds)
                .or_else(|_| build_within(plan.clone(), wallet, Fee { at_least: 0, ..fee }, bounds))?;
            let estimate = EstimateMinTxFeeArgs::of(&built.psbt, &built.intention_set);
            let floor = self.call_orchestrator(CallKind::Query, "estimate_min_tx_fee", (estimate,))?;
            if built.intention_set.tx_fee_in_sats >= floor {
                return Ok(built);
            }
            fee = Fee::meeting(floor, built.vbytes);
        }
        Err(ClientError::Refused("the miner fee does not settle; use larger UTXOs".to_owned()))
    }

    /// `Refusal::read` explains the text of a refusal.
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

fn trades_all(action: &Action) -> bool {
    match action {
        Action::Trade(trade) => trade.amount == TradeAmount::All,
        Action::ExtendedTrade(extended) => extended.trade.amount == TradeAmount::All,
        _ => false,
    }
}

/// The UTXOs to offer for one address, which gets half of a wallet's limit. If there are too many,
/// this keeps the largest that carry runes and the largest that do not.
fn offered(mut utxos: Vec<Utxo>, confirmed: Vec<Utxo>) -> Vec<Utxo> {
    const MOST: usize = MAX_WALLET_UTXOS / 2;
    utxos.extend(confirmed);
    if utxos.len() > MOST {
        let rune_amount = |utxo: &Utxo| utxo.coins.iter().map(|coin| coin.value).max();
        let (mut runes, mut plain): (Vec<_>, Vec<_>) =
            utxos.into_iter().partition(|it| rune_amount(it).is_some());
        runes.sort_by_key(|utxo| Reverse(rune_amount(utxo)));
        plain.sort_by_key(|utxo| Reverse(utxo.sats));
        runes.truncate(MOST - plain.len().min(MOST / 2));
        utxos = runes.into_iter().chain(plain).take(MOST).collect();
    }
    utxos
}
