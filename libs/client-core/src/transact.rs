//! From offers or a trade to a broadcast transaction.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use bitcoin::Psbt;
use ree_types::IntentionSet;
use runeway_api::exchange::Offer;
use runeway_api::orchestrator::{EstimateMinTxFeeArgs, InvokeArgs};
use runeway_api::router::{self, Action, PrepareRequest, Prepared, RouterError, TradeAmount, is_stale};
use runeway_api::{CoinId, Reply, Txid, Utxo};
use runeway_tx::{
    Account, Bounds, BuildError, Built, Fee, MAX_COINS, MAX_WALLET_UTXOS, Plan, Wallet, WalletUtxo,
    build_within, decode_psbt, encode_psbt, finalize,
};

use crate::mixed::mixed_to_leave_out;
use crate::{CallKind, Client, ClientError, Key, Signer, Transport};

/// What to tell a user whose signed transaction was refused, and is not replaced.
pub const STAYS_VALID: &str = "The refused transaction is signed, and stays valid until one of its inputs is \
                               spent: a new one that spends none of them may be paid as well.";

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
    /// A sale of all leaves out the smallest UTXOs with other runes, if the runestone cannot hold them.
    ///
    /// Once a transaction for the action has been signed, use `prepare_again` instead.
    pub fn prepare(&mut self, signer: &Signer, action: impl Into<Action>) -> Result<Prepared, ClientError> {
        self.prepare_from(signer, action.into(), |_| true)
    }

    /// Prepares an action in the place of the signed transactions that were `refused`, oldest first.
    /// With none, this is `prepare`.
    ///
    /// A refused transaction stays valid, and REE publishes it, so anybody may send it later. The new
    /// one therefore spends one of the wallet's inputs to each of them, and only one can ever be mined.
    /// This fails if the inputs of the last one do not suffice.
    pub fn prepare_again(
        &mut self,
        signer: &Signer,
        action: impl Into<Action>,
        refused: &[InvokeArgs],
    ) -> Result<Prepared, ClientError> {
        let inputs = refused.iter().map(|args| Ok(signer.inputs_of(&decode_psbt(&args.psbt_hex)?)));
        let inputs: Vec<BTreeSet<String>> = inputs.collect::<Result<_, ClientError>>()?;
        let Some(last) = inputs.last() else { return self.prepare(signer, action) };
        let stop = |cause: &str| {
            ClientError::Refused(format!(
                "it cannot be built again from the refused transaction's inputs: {cause}. {STAYS_VALID}"
            ))
        };
        let prepared = match self.prepare_from(signer, action.into(), |utxo| last.contains(&utxo.outpoint()))
        {
            Err(ClientError::Refused(cause)) => return Err(stop(&cause)),
            other => other?,
        };
        let spent = signer.inputs_of(&decode_psbt(&prepared.psbt_hex)?);
        if inputs.iter().any(|inputs| inputs.is_disjoint(&spent)) {
            return Err(stop("both could be mined"));
        }
        Ok(prepared)
    }

    fn prepare_from(
        &mut self,
        signer: &Signer,
        action: Action,
        may_spend: impl Fn(&Utxo) -> bool,
    ) -> Result<Prepared, ClientError> {
        let mut request = PrepareRequest { action, wallet: self.router_wallet(signer)?, owner: None };
        accounts(&mut request.wallet).for_each(|account| account.utxos.retain(&may_spend));
        let first = self.ask_router(&mut request)?;
        let wants_more = match &first {
            Ok(prepared) => {
                sold_out(&request.action).is_some()
                    || prepared.quote.as_ref().is_some_and(|it| it.fee_swap_sats > 0)
            }
            Err(_) => true,
        };
        let mut has_more = false;
        for account in accounts(&mut request.wallet).filter(|_| wants_more) {
            let mut pending = self.usable_change_in(&account.address, &signer.addresses())?;
            pending.retain(&may_spend);
            has_more |= !pending.is_empty();
            account.utxos = offered(pending, std::mem::take(&mut account.utxos));
        }
        Ok(if has_more { self.ask_router(&mut request)? } else { first }?)
    }

    /// Asks for `request`, and takes out of it the UTXOs whose runes do not fit into a sale of all.
    fn ask_router(
        &mut self,
        request: &mut PrepareRequest,
    ) -> Result<Reply<Prepared, RouterError>, ClientError> {
        loop {
            let reply: Reply<Prepared, RouterError> =
                self.call(CallKind::Query, self.canisters.router, "prepare", (&*request,))?;
            let (Err(failure), Some(coin)) = (&reply, sold_out(&request.action)) else { return Ok(reply) };
            let utxos = accounts(&mut request.wallet).flat_map(|account| &account.utxos);
            let unfit = mixed_to_leave_out(failure, coin, utxos);
            if unfit.is_empty() {
                return Ok(reply);
            }
            accounts(&mut request.wallet)
                .for_each(|it| it.utxos.retain(|utxo| !unfit.contains(&utxo.outpoint())));
        }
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
                let pending = if takes_change {
                    self.usable_change_in(&text, &signer.addresses())?
                } else {
                    Vec::new()
                };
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

fn accounts(wallet: &mut router::Wallet) -> impl Iterator<Item = &mut router::Account> {
    std::iter::once(&mut wallet.payment).chain(&mut wallet.runes)
}

/// The coin of which the action sells all.
fn sold_out(action: &Action) -> Option<CoinId> {
    let trade = match action {
        Action::Trade(trade) => trade,
        Action::ExtendedTrade(extended) => &extended.trade,
        _ => return None,
    };
    (trade.amount == TradeAmount::All).then_some(trade.coin_in)
}

/// The UTXOs to offer for one address, which gets half of a wallet's limit. If there are too many,
/// this keeps the largest that carry runes and the largest that do not.
fn offered(mut utxos: Vec<Utxo>, confirmed: Vec<Utxo>) -> Vec<Utxo> {
    const MOST: usize = MAX_WALLET_UTXOS / 2;
    utxos.extend(confirmed);
    // Anybody can send such a UTXO, and a wallet that lists one is refused as a whole.
    utxos.retain(|utxo| utxo.coins.iter().count() <= MAX_COINS);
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
