//! One attempt at a goal: its intentions and payments, priced on the pools as the index has them now. A
//! proposal becomes the `Plan` from which `runeway_tx` builds the transaction.

use std::rc::Rc;

use ree_types::Intention;
use runeway_api::router::RouterError;
use runeway_api::{CoinBalance, CoinId};
use runeway_tx::{Plan, Wallet, quoted};

use crate::adapter::VenuePool;
use crate::config;
use crate::goal::{Goal, PlannedIntention};
use crate::route::Hop;
use crate::trade::{Payments, Priced};

pub struct Proposal {
    pub intentions: Vec<PlannedIntention>,
    pub priced: Option<Priced>,
    pub payments: Payments,
}

impl Proposal {
    pub fn new(goal: &Goal, lacking_sats: u128) -> Result<Self, RouterError> {
        match goal {
            Goal::Plain { intention, payments, .. } => Ok(Self {
                intentions: vec![PlannedIntention::clone(intention)],
                priced: None,
                payments: payments.clone(),
            }),
            Goal::Trade { trade, arrange, .. } => {
                let priced = trade.price(lacking_sats)?;
                // Only one leg carries the deadlines, since one pool's refusal fails the whole
                // transaction.
                let mut deadlines = Some(trade.deadlines);
                let leg = |Hop { pool, input, output, .. }: &Hop| PlannedIntention {
                    exchange_id: pool.venue.exchange_id.clone(),
                    offer: pool.offer(
                        *input,
                        *output,
                        deadlines.take_if(|_| pool.is_runeway()).unwrap_or_default(),
                    ),
                };
                let intentions = arrange(&priced, priced.route.hops.iter().map(leg).collect())?;
                Ok(Self { intentions, payments: priced.payments()?, priced: Some(priced) })
            }
        }
    }

    /// The pools of the route.
    pub fn pools(&self) -> impl Iterator<Item = &Rc<VenuePool>> {
        self.priced.iter().flat_map(|priced| &priced.route.hops).map(|hop| &hop.pool)
    }

    pub fn plan(&self, goal: &Goal, wallet: &Wallet) -> Result<Plan, RouterError> {
        let owner = goal.owner().map(config::parse_address).transpose()?;
        if let Some(owner) =
            owner.as_ref().filter(|&owner| ![&wallet.payment.address, &wallet.runes.address].contains(&owner))
        {
            let owner = quoted(&owner.to_string());
            return Err(RouterError::InvalidAddress(format!(
                "the owner {owner} is not one of the wallet's addresses"
            )));
        }
        let offers = || self.intentions.iter().map(|intention| &intention.offer);
        let utxos = offers().filter_map(|offer| Some((offer.pool_address.clone(), offer.pool_utxo.clone()?)));
        // With two signers, only the binding tag says which of them owns the position.
        let is_ambiguous = owner.is_some() && wallet.payment.address != wallet.runes.address;
        Ok(Plan {
            network: config::get().network.into(),
            intentions: (0..self.intentions.len()).map(|place| self.intention(place, wallet)).collect(),
            pool_utxos: utxos.collect(),
            payments: self.payments.clone(),
            owner,
            bind: is_ambiguous || offers().any(|offer| offer.needs_binding),
        })
    }

    /// Fills in an intention's addresses. A coin comes from the last pool that paid it out, and goes to
    /// the next pool that takes it in. Where there is no such pool, the wallet is named.
    fn intention(&self, place: usize, wallet: &Wallet) -> Intention {
        let (earlier, PlannedIntention { exchange_id, offer }, later) =
            (&self.intentions[..place], &self.intentions[place], &self.intentions[place + 1..]);
        let has = |coins: &[CoinBalance], id: CoinId| coins.iter().any(|coin| coin.id == id);
        let from = |id| {
            let source = earlier.iter().rfind(|intention| {
                intention.offer.pool_address != offer.pool_address && has(&intention.offer.output_coins, id)
            });
            source.map_or_else(
                || wallet.address_for(id).to_string(),
                |intention| intention.offer.pool_address.clone(),
            )
        };
        let to = |id| match later.iter().find(|intention| has(&intention.offer.input_coins, id)) {
            Some(intention) => intention.offer.pool_address.clone(),
            None => self.sole_recipient(id).unwrap_or(wallet.address_for(id)).to_string(),
        };
        offer.intention(exchange_id, from, to)
    }

    /// The recipient to name in the wallet's place when recipients take all of `coin`. The wallet may
    /// then have no output at all.
    fn sole_recipient(&self, coin: CoinId) -> Option<&bitcoin::Address> {
        let Some(priced) = &self.priced else {
            let whole = self.intentions[0].offer.output_coins.iter().find(|output| output.id == coin)?.value;
            let mut takers = self.payments.iter().filter(|(_, coins)| coins.get(coin) > 0);
            let paid: u128 = takers.clone().map(|(_, coins)| coins.get(coin)).sum();
            return takers.next().map(|(address, _)| address).filter(|_| paid == whole);
        };
        let priced = Some(priced).filter(|priced| priced.output.id == coin && priced.rest == 0)?;
        priced.payouts.iter().find(|(_, amount)| *amount > 0).map(|(address, _)| address)
    }
}
