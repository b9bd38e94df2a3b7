//! Buys a rune where it is cheaper, on Bitcoin or in the vouchers' ledger, and sells as much of it on the
//! other side. The keeper holds sats and the rune on both sides, so nothing waits for a deposit.
//!
//! The leg on Bitcoin goes first. It is the one that is often refused, and a refusal costs nothing,
//! while a swap in the ledger cannot be undone. The ledger's leg follows as soon as REE has the
//! transaction, under a request id that the journal keeps, so it is never done twice.
//!
//! If the transaction is then rolled back, only the ledger's leg is left. The keeper makes the leg on
//! Bitcoin again from the same UTXOs, so that Bitcoin mines one of the two at most.

use std::collections::BTreeSet;

use anyhow::{Error, Result, ensure};
use candid::Int;
use clap::Args;
use runeway_api::amm::Guards;
use runeway_api::exchange::TxStatus;
use runeway_api::vouchers::{Entry, InstantQuote, Request};
use runeway_api::{CoinBalance, CoinId};
use runeway_tx::{Coins, decode_psbt};
use serde_json::json;

use super::purse::Purse;
use super::round::{NotYet, Round, is_unanswered, not_yet_if_refused};
use super::sizing::{Inventory, Opening, Sizer, bitcoin_leg, ledger_gain, ledger_leg};
use super::trade::{Side, Trade, Transaction};
use crate::catalog::BTC;
use crate::commands::quote::refresh_if_local;
use crate::exit::bad_input;
use crate::output::Report;
use crate::request::{self, Actor};
use crate::session::Session;
use crate::transaction::standing;
use crate::wallet::Funds;
use crate::{clock, figure};
use runeway_format::grouped;

/// Each trade in the journal costs a few queries a round.
const MAX_TRADES: usize = 50;
/// A call that got no reply may still reach REE for five minutes.
const IN_FLIGHT_SECONDS: u64 = 600;
/// How long a transaction that REE refused or dropped is watched, in case somebody has it mined.
const WATCH_SECONDS: u64 = 24 * 3_600;

#[derive(Args)]
pub struct ArbitrageArgs {
    /// Trade between the pools on Bitcoin and the vouchers' ledger when that pays, with the wallet's
    /// coins and its address's vouchers.
    #[arg(long)]
    arbitrage: bool,
    /// The least that an arbitrage must earn, after all fees.
    #[arg(long, value_name = "SATS", default_value_t = 1_000, requires = "arbitrage", value_parser = figure::sats)]
    min_profit: u64,
    /// The most that one arbitrage may pay for its runes.
    #[arg(long, value_name = "SATS", default_value_t = 10_000_000, requires = "arbitrage", value_parser = figure::sats)]
    max_trade: u64,
    /// The loss at which to finish an arbitrage whose price has moved between its legs.
    #[arg(long, value_name = "SATS", default_value_t = 0, value_parser = figure::sats)]
    max_loss: u64,
}

impl ArbitrageArgs {
    /// Refuses what no later round could mend.
    pub fn check(&self, session: &mut Session, purse: &Purse) -> Result<()> {
        if let Some(Trade { account, .. }) =
            purse.journal.trades().iter().find(|it| it.account != purse.owner())
        {
            return Err(bad_input(format!(
                "the journal has unfinished arbitrage of {account}; use that key"
            )));
        }
        if self.arbitrage {
            session.vouchers()?;
        }
        Ok(())
    }

    /// The least that a leg must gain, if the other has gained `other`.
    fn least_after(&self, other: i128) -> i128 {
        -other - i128::from(self.max_loss)
    }
}

/// Finishes the journal's trades, even without `--arbitrage`, and then looks for new ones.
pub fn run(session: &mut Session, purse: &mut Purse, args: &ArbitrageArgs, round: &mut Round) {
    let mut trader = Trader { session, purse, args, round, unfinished: BTreeSet::new(), lapsed: Vec::new() };
    for trade in trader.purse.journal.trades().to_vec() {
        trader.advance(trade);
    }
    if !args.arbitrage {
        return;
    }
    let runes = trader.runes();
    for rune in trader.round.attempt("arbitrage", runes).unwrap_or_default() {
        let outcome = trader.open(rune);
        let must_stop = is_unanswered(&outcome);
        let subject = trader.subject(rune);
        if let Some(Some(trade)) = trader.round.attempt(&subject, outcome) {
            trader.advance(trade);
        }
        if must_stop {
            return;
        }
    }
}

struct Trader<'a, 'purse> {
    session: &'a mut Session,
    purse: &'a mut Purse<'purse>,
    args: &'a ArbitrageArgs,
    round: &'a mut Round,
    /// The runes of the trades that may have only one leg. They get no new trade.
    unfinished: BTreeSet<CoinId>,
    /// The trades that have neither leg, and whose transaction may yet be mined. Oldest first.
    lapsed: Vec<Trade>,
}

impl Trader<'_, '_> {
    fn subject(&mut self, rune: CoinId) -> String {
        format!("arbitrage in {}", self.session.catalog.name(rune))
    }

    fn actor(&self) -> Actor {
        Actor::Wallet(self.purse.signer.payment.clone())
    }

    fn advance(&mut self, mut trade: Trade) {
        let (outcome, subject) = (self.finish(&mut trade), self.subject(trade.rune));
        if self.round.attempt(&subject, outcome).is_none() {
            self.unfinished.insert(trade.rune);
            let runes = self.session.catalog.show_all([trade.runes()]);
            let message =
                format!("a trade of {runes} may have only one of its legs; --max-loss lets it end at a loss");
            self.round.alarm(&subject, "open_position", &message);
        }
    }

    /// Does the leg that is missing. It starts from what the canisters say now, never from a reply.
    fn finish(&mut self, trade: &mut Trade) -> Result<()> {
        let mut is_news = false;
        if let (Some(id), None) = (trade.request_id, trade.ledger_gain)
            && let Some(entry) = self.actor().receipt(self.session, id)?
        {
            is_news = self.book(trade, &entry)?;
        }
        let mut live = None;
        for tx in &trade.transactions {
            let status = standing::find(self.session, tx.txid)?.filter(standing::is_live);
            live = live.or(status.map(|status| (tx.clone(), status)));
        }
        match (live, trade.ledger_gain) {
            (Some((tx, _)), None) => {
                self.swap_in_ledger(trade, self.args.least_after(tx.gain))?;
                self.report(trade, &tx, false);
            }
            (Some((tx, status)), Some(_)) => {
                if is_news {
                    self.report(trade, &tx, false);
                }
                if matches!(status, TxStatus::Final { .. }) {
                    self.purse.journal.forget(trade)?;
                }
            }
            (None, Some(gain)) => {
                let mut funds = self.purse.unspent(self.session)?;
                funds.coins.retain(|coin| trade.spends(&coin.utxo));
                let gone = "the UTXOs of its rolled-back transaction are not back in the wallet";
                ensure!(!funds.coins.is_empty(), NotYet(gone.to_owned()));
                let rivals = [trade.clone()];
                let tx = self.trade_on_bitcoin(trade, funds, self.args.least_after(gain), &rivals)?;
                self.report(trade, &tx, true);
            }
            (None, None) if age(trade) >= WATCH_SECONDS => self.purse.journal.forget(trade)?,
            (None, None) => self.lapsed.push(trade.clone()),
        }
        Ok(())
    }

    /// The runes that have vouchers at all.
    fn runes(&mut self) -> Result<Vec<CoinId>> {
        let owner = self.purse.owner();
        if self.session.vouchers()?.balances(&owner)?.is_empty() {
            return Err(
                NotYet(format!("{owner} has no vouchers; `runeway instant deposit` gives it some")).into()
            );
        }
        refresh_if_local(self.session)?;
        let coins = self.session.vouchers()?.reserves()?.into_iter().filter(|reserves| reserves.owed > 0);
        Ok(coins.map(|reserves| reserves.coin.id).filter(|&id| id != BTC).collect())
    }

    /// Sends the leg on Bitcoin of a new trade, if one pays.
    fn open(&mut self, rune: CoinId) -> Result<Option<Trade>> {
        if self.unfinished.contains(&rune) {
            return Ok(None);
        }
        let funds = match self.purse.funds(self.session) {
            // The wallet's change is on its way, or else an alarm says that it has run out.
            Err(error) if error.is::<NotYet>() => return Ok(None),
            funds => funds?,
        };
        let Some(Opening { runes, side, ledger_gain, .. }) = self.opening(rune, &funds)? else {
            return Ok(None);
        };
        if self.purse.journal.trades().len() >= MAX_TRADES {
            let has_room = self.lapsed.first().is_some_and(|oldest| age(oldest) >= IN_FLIGHT_SECONDS);
            ensure!(has_room, NotYet(format!("{MAX_TRADES} trades wait to be final")));
            self.purse.journal.forget(&self.lapsed.remove(0))?;
        }
        let mut trade = Trade {
            account: self.purse.owner(),
            rune,
            amount: runes.value,
            side,
            transactions: Vec::new(),
            request_id: None,
            ledger_gain: None,
        };
        let mut rivals = self.lapsed.clone();
        rivals.retain(|lapsed| lapsed.rune == rune && age(lapsed) < IN_FLIGHT_SECONDS);
        self.trade_on_bitcoin(&mut trade, funds, i128::from(self.args.min_profit) - ledger_gain, &rivals)?;
        Ok(Some(trade))
    }

    fn opening(&mut self, rune: CoinId, funds: &Funds) -> Result<Option<Opening>> {
        let balances = self.session.vouchers()?.balances(&self.purse.owner())?;
        let coins = balances
            .iter()
            .filter_map(|it| Some(CoinBalance { id: it.asset.parse().ok()?, value: it.amount }));
        let inventory =
            &Inventory { wallet: funds.total(|state| state.is_ok())?, vouchers: Coins::sum(coins)? };
        let impact = &self.purse.signing.args.limits.impact;
        let sizer = Sizer { inventory, max_sats: self.args.max_trade.into(), impact };
        for side in [Side::Buy, Side::Sell] {
            let best = sizer.best(self.session, rune, side)?;
            if best.is_some_and(|opening| opening.profit >= i128::from(self.args.min_profit)) {
                return Ok(best);
            }
        }
        Ok(None)
    }

    /// Signs only a transaction that gains `least` sats or more, and that rules out those of `rivals`.
    fn trade_on_bitcoin(
        &mut self,
        trade: &mut Trade,
        mut funds: Funds,
        least: i128,
        rivals: &[Trade],
    ) -> Result<Transaction> {
        let mut leg = bitcoin_leg(trade.side, trade.runes());
        leg.guards = Some(guards(trade.side, least));
        // The review checks the guards against the PSBT, and the router's `changes` too.
        let (prepared, preview) =
            self.purse.signing.review(self.session, &leg.into(), &mut funds).map_err(not_yet_if_refused)?;
        let inputs = self.purse.signer.inputs_of(&decode_psbt(&prepared.psbt_hex)?);
        ensure!(
            rivals.iter().all(|rival| rival.is_ruled_out_by(&inputs)),
            NotYet("an earlier transaction for this could be mined as well".to_owned())
        );
        let sats = prepared.changes.iter().filter(|change| change.coin == BTC);
        let gain = sats.fold(Int::default(), |sum, change| sum + change.amount.clone()).0.try_into()?;
        let tx = Transaction { txid: prepared.txid, signed_at: clock::now(), inputs, gain };

        // The very same transaction may be built again. A new trade then takes the lapsed one's place.
        self.lapsed.retain(|lapsed| lapsed.id() != Some(tx.txid));
        if trade.transactions.iter().all(|known| known.txid != tx.txid) {
            trade.transactions.push(tx.clone());
        }
        self.purse.journal.note(trade)?;
        self.purse.send(self.session, prepared, &preview.text, None)?;
        Ok(tx)
    }

    /// Swaps only if that gains `least` sats or more.
    fn swap_in_ledger(&mut self, trade: &mut Trade, least: i128) -> Result<()> {
        let side = trade.side.opposite();
        let mut swap = ledger_leg(side, trade.runes());
        let quote: InstantQuote = self
            .session
            .vouchers()?
            .query("quote", &swap)
            .map_err(Error::from)
            .map_err(not_yet_if_refused)?;
        let lack = least - ledger_gain(side, &quote);
        ensure!(lack <= 0, NotYet(format!("the ledger's price is {lack} sats short of the limit")));
        swap.guards = Some(guards(side, least + i128::try_from(quote.request_fee)?));

        let id = trade.request_id.map_or_else(request::new_id, Ok)?;
        trade.request_id = Some(id);
        self.purse.journal.note(trade)?;
        let entry = self.actor().send(self.session, Request::new(id, swap)).map_err(not_yet_if_refused)?;
        self.book(trade, &entry).map(drop)
    }

    /// Records what the ledger did with the trade's request, and returns whether it swapped. A failure
    /// uses the id up, and only then is another one taken.
    fn book(&mut self, trade: &mut Trade, entry: &Entry) -> Result<bool> {
        let (paid, got) = entry.change(&trade.account, BTC);
        match entry.error {
            Some(_) => trade.request_id = Some(request::new_id()?),
            None => trade.ledger_gain = Some(Side::Buy.gain(paid) + Side::Sell.gain(got)),
        }
        self.purse.journal.note(trade)?;
        Ok(entry.error.is_none())
    }

    fn report(&mut self, trade: &Trade, tx: &Transaction, is_again: bool) {
        let (catalog, profit) = (&mut self.session.catalog, tx.gain + trade.ledger_gain.unwrap_or(0));
        let text = format!(
            "{} {} on Bitcoin{} and {} in the ledger, for a {} of {} sats: {}",
            if trade.side == Side::Buy { "Bought" } else { "Sold" },
            catalog.show_all([trade.runes()]),
            if is_again { " again, after a rollback," } else { "" },
            if trade.side == Side::Buy { "sold it" } else { "bought it" },
            if profit < 0 { "loss" } else { "profit" },
            grouped(profit.unsigned_abs()),
            tx.txid
        );
        let json = json!({
            "runes": catalog.json(trade.rune, trade.amount),
            "on_bitcoin": trade.side,
            "txid": tx.txid,
            "request_id": trade.request_id.map(|id| id.to_string()),
            "profit": profit.to_string(),
            "is_after_rollback": is_again,
        });
        self.round.arbitraged.push(Report::new(text, json));
    }
}

/// The guards under which a leg gains at least `least` sats.
fn guards(side: Side, least: i128) -> Guards {
    match side {
        Side::Buy => Guards { max_input: Some(least.min(0).unsigned_abs()), ..Guards::default() },
        Side::Sell => Guards { min_output: Some(least.max(0).unsigned_abs()), ..Guards::default() },
    }
}

/// The seconds since the trade's last transaction was signed.
fn age(trade: &Trade) -> u64 {
    clock::now().saturating_sub(trade.transactions.last().map_or(0, |tx| tx.signed_at))
}
