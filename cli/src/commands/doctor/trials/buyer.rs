//! Makes the smallest purchases in the AMM's pools, in whatever shape a trial needs.

use anyhow::Result;
use runeway_api::amm::{AmmConfig, AmmPool, FlashSwapRequest, SwapAmount, SwapQuote, SwapRequest};
use runeway_api::exchange::{FlashQuote, Offer};
use runeway_api::orchestrator::{Cure, ExchangeView, Refusal};
use runeway_api::{AMM_ID, CoinBalance, CoinId, EmptyRequest, Txid, Utxo};
use runeway_client::{CallKind, Client, ClientError, Remote, Signer, Unsigned};
use runeway_tx::{Account, Bounds, Built, Plan, WalletUtxo};

use crate::exit::bad_input;
use crate::session::Session;
use crate::wallet::Wallet;

const BTC: CoinId = CoinId::btc();
const LEAST_SATS: u128 = 1_000;
/// An action that the AMM does not have.
const NO_ACTION: &str = "doctor_trial";

pub enum Outcome {
    Accepted,
    /// The Orchestrator's own checks refused the transaction.
    Refused(String),
    /// Something else got in the way, so nothing was learned.
    Untried(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Inputs {
    Confirmed,
    /// The change of an earlier trial.
    Pending,
    Any,
}

pub struct Buyer<'a> {
    pub client: &'a mut Client<Remote>,
    /// The sats that one purchase spends.
    pub sats: u128,
    signer: Signer,
    proof_url: String,
    confirmed: Vec<Utxo>,
    /// The trials that went through. Any other pending output may be unlisted, or a stranger's.
    sent: Vec<Txid>,
    /// The addresses of one or two pools, which sell different runes.
    pools: Vec<String>,
}

impl<'a> Buyer<'a> {
    pub fn new(session: &'a mut Session, wallet: &Wallet, proof_url: Option<String>) -> Result<Self> {
        let signer = wallet.signer.clone().ok_or_else(|| bad_input("--trade signs, and so needs --key"))?;
        let offered = wallet.offer(session)?.payment.utxos;
        let client = &mut session.client;
        let pending = client.pending_utxos(&signer.owner())?;
        let config: AmmConfig = client.query(client.canisters.amm, "get_config", EmptyRequest {})?;
        let least = config.min_trades.iter().find(|least| least.id == BTC).map_or(0, |least| least.value);
        let mut buyer = Self {
            sats: least.max(LEAST_SATS),
            signer,
            proof_url: proof_url.unwrap_or_else(|| client.transport.proof_url(client.network)),
            confirmed: offered.into_iter().filter(|utxo| !pending.contains(utxo)).collect(),
            sent: Vec::new(),
            pools: Vec::new(),
            client,
        };
        buyer.choose_pools()?;
        Ok(buyer)
    }

    /// Chooses the pools with the fewest pending transactions, among those that sell something for
    /// `self.sats`.
    fn choose_pools(&mut self) -> Result<()> {
        let mut pools: Vec<AmmPool> = self.client.list(self.client.canisters.amm, "list_pools")?;
        pools.retain(|pool| pool.state.balances.first().is_some_and(|balance| balance.coin.id == BTC));
        pools.sort_by_key(|pool| pool.state.queue_length);
        let mut runes = Vec::new();
        for address in pools.into_iter().map(|pool| pool.state.address) {
            match self.quote(&address) {
                Ok(quote) if !runes.contains(&quote.swap.output.id) => runes.push(quote.swap.output.id),
                Ok(_) | Err(ClientError::Refused(_)) => continue,
                Err(error) => return Err(error.into()),
            }
            self.pools.push(address);
            if self.pools.len() == 2 {
                break;
            }
        }
        anyhow::ensure!(
            !self.pools.is_empty(),
            "no pool sells a rune for {} sats; fund one first",
            self.sats
        );
        Ok(())
    }

    fn quote(&mut self, pool: &str) -> Result<SwapQuote, ClientError> {
        let request = SwapRequest {
            pool_address: pool.to_owned(),
            coin_in: BTC,
            amount: SwapAmount::ExactIn(self.sats),
            guards: None,
        };
        self.client.query(self.client.canisters.amm, "pre_swap", request)
    }

    pub fn has_proofs_enabled(&mut self) -> Result<bool> {
        let all: Vec<ExchangeView> = self.client.call(
            CallKind::Query,
            self.client.canisters.orchestrator,
            "get_registered_exchanges",
            (),
        )?;
        Ok(all.iter().any(|view| view.exchange_id == AMM_ID && view.utxo_proof_enabled))
    }

    /// Makes one transaction with a purchase in each of `pools`, which are indices into `self.pools`.
    pub fn buy(
        &mut self,
        pools: &[usize],
        is_bound: bool,
        inputs: Inputs,
        with_proof: bool,
    ) -> Result<Outcome> {
        let mut offers = Vec::<Offer>::new();
        for &pool in pools {
            let Some(address) = self.pools.get(pool).cloned() else {
                return Ok(Outcome::Untried("it needs pools of two different runes".to_owned()));
            };
            offers.push(self.quote(&address)?.offer);
        }
        let mut plan =
            self.client.plan(&self.signer, &offers.iter().map(|offer| (AMM_ID, offer)).collect::<Vec<_>>());
        plan.bind = is_bound;
        self.send(&plan, inputs, with_proof)
    }

    /// Borrows sats from a pool, and repays them with its fee in the same transaction.
    pub fn borrow_and_repay(&mut self, with_proof: bool) -> Result<Outcome> {
        let take = CoinBalance { id: BTC, value: self.sats };
        let request =
            FlashSwapRequest { pool_address: self.pools[0].clone(), take, repay_in: BTC, deadline: None };
        let FlashQuote { take, repay } =
            self.client.query(self.client.canisters.amm, "pre_flash_swap", request)?;
        self.send(
            &self.client.plan(&self.signer, &[(AMM_ID, &take), (AMM_ID, &repay)]),
            Inputs::Any,
            with_proof,
        )
    }

    /// Sends a transaction that has the binding tag and moves no rune. The AMM refuses it, and that
    /// shows that the Orchestrator let it through.
    pub fn offer_sats_alone(&mut self, with_proof: bool) -> Result<Outcome> {
        let offer = Offer {
            action: NO_ACTION.to_owned(),
            pool_utxo: None,
            input_coins: vec![CoinBalance { id: BTC, value: LEAST_SATS }],
            output_coins: Vec::new(),
            ..self.quote(&self.pools[0].clone())?.offer
        };
        self.send(&self.client.plan(&self.signer, &[(AMM_ID, &offer)]), Inputs::Any, with_proof)
    }

    fn send(&mut self, plan: &Plan, inputs: Inputs, with_proof: bool) -> Result<Outcome> {
        let mut attempt = |inputs| {
            let Built { psbt, intention_set, .. } = self.build(plan, inputs)?;
            let mut args = Unsigned { psbt, intention_set }.sign(&self.signer)?;
            if with_proof {
                self.client.transport.prove(&self.proof_url, self.client.network, &mut args)?;
            }
            Ok(args)
        };
        let args = match attempt(if inputs == Inputs::Any { Inputs::Confirmed } else { inputs }) {
            Err(ClientError::Build(_)) if inputs == Inputs::Any => attempt(Inputs::Any),
            other => other,
        };
        let args = match args {
            Ok(args) => args,
            Err(error) => return Ok(Outcome::Untried(error.to_string())),
        };
        let refusal = match self.client.invoke(&args) {
            Ok(txid) => {
                self.sent.push(txid);
                return Ok(Outcome::Accepted);
            }
            Err(ClientError::Refused(text) | ClientError::Stale(text)) => Refusal::read(&text),
            Err(error) => return Err(error.into()),
        };
        let is_own_check = refusal.code.starts_with('4') || refusal.code == "505";
        let is_about_change = inputs == Inputs::Pending && refusal.code == "403";
        let cause = format!("{}: {}", refusal.code, refusal.detail);
        Ok(match refusal.cure {
            _ if refusal.code == "702" && plan.intentions[0].action == NO_ACTION => Outcome::Accepted,
            _ if is_about_change => Outcome::Refused(cause),
            Cure::None if is_own_check => Outcome::Refused(cause),
            _ => Outcome::Untried(cause),
        })
    }

    /// Builds from UTXOs without runes, so that no rune rides along and spoils the trial.
    fn build(&mut self, plan: &Plan, inputs: Inputs) -> Result<Built, ClientError> {
        let (key, owner) = (&self.signer.payment, self.signer.owner());
        let used = self.client.used_outpoints(&owner)?;
        let mut utxos = if inputs == Inputs::Pending { Vec::new() } else { self.confirmed.clone() };
        if inputs != Inputs::Confirmed {
            let pending = self.client.pending_utxos(&owner)?;
            utxos.extend(pending.into_iter().filter(|utxo| self.sent.contains(&utxo.txid)));
        }
        utxos.retain(|utxo| utxo.coins.iter().next().is_none() && !used.contains(&utxo.outpoint()));
        let account = Account { address: key.address().clone(), public_key: Some(key.public_key()) };
        let utxos =
            utxos.into_iter().map(|utxo| WalletUtxo { address: key.address().clone(), utxo }).collect();
        let wallet = runeway_tx::Wallet { payment: account.clone(), runes: account, utxos };

        let limits = self.client.limits()?;
        let bounds = Bounds::new(limits.max_inputs, limits.min_output_sats, false);
        self.client.build_within(&wallet, plan, bounds)
    }
}
