//! Asks the router to build an action's transaction. The router is first offered the wallet's safest
//! UTXOs, and riskier ones only if those are not enough.

use anyhow::{Result, bail};
use runeway_api::router::{
    self, Action, ExtendedPrepare, PrepareRequest, Prepared, RouterError, TradeAmount, TradeRequest,
};
use runeway_api::{CoinId, Failure, Reply};
use runeway_client::{CallKind, ClientError, mixed_to_leave_out};
use runeway_tx::decode_psbt;

use super::limits::affiliates;
use crate::output::progress;
use crate::session::Session;
use crate::wallet::{Funds, Tier, Wallet};

/// How many times the router may choose a UTXO which then turns out to carry another asset.
const MAX_SCREENINGS: usize = 8;
/// The inputs that a sale of `all` keeps free for the pools and for the miner fee.
const OTHER_INPUTS: u32 = 10;

pub type Answer = Reply<Prepared, RouterError>;

pub struct Preparer<'a> {
    pub wallet: &'a Wallet<'a>,
    pub sats_per_kvb: Option<u64>,
}

pub fn trade_of(action: &Action) -> Option<&TradeRequest> {
    match action {
        Action::Trade(trade) => Some(trade),
        Action::ExtendedTrade(extended) => Some(&extended.trade),
        _ => None,
    }
}

/// The coin of which the action sells all.
fn sold_out(action: &Action) -> Option<CoinId> {
    trade_of(action).filter(|trade| trade.amount == TradeAmount::All).map(|trade| trade.coin_in)
}

/// The coins that `action` pays, as far as the request names them. It is empty where only the market
/// knows which rune it takes.
fn coins_paid(action: &Action) -> Vec<CoinId> {
    match action {
        Action::AddLiquidity(it) => it.desired.iter().map(|coin| coin.id).collect(),
        Action::DepositVouchers(it) => vec![it.coin.id],
        _ => trade_of(action).map(|trade| trade.coin_in).into_iter().collect(),
    }
}

impl Preparer<'_> {
    /// The router's answer, and the UTXOs that it was offered.
    pub fn prepare(
        &self,
        session: &mut Session,
        action: &Action,
        funds: &mut Funds,
    ) -> Result<(Answer, router::Wallet)> {
        if let Some(coin) = sold_out(action) {
            let inputs = session.client.limits()?.max_inputs;
            let left = funds.keep_largest(coin, (inputs - OTHER_INPUTS.min(inputs / 2)) as usize);
            if left > 0 {
                progress(format!(
                    "One transaction cannot hold the {left} smallest UTXOs too; run this again for them."
                ));
            }
        }
        for _ in 0..MAX_SCREENINGS {
            let (mut answer, offered) = self.with_what_fits(session, action, funds)?;
            if answer.is_ok() && !affiliates(action).is_empty() {
                answer = self.counted(session, action, &offered)?.unwrap_or(answer);
            }
            match &answer {
                Ok(prepared) if !self.wallet.source.screen(funds, &decode_psbt(&prepared.psbt_hex)?)? => {}
                _ => return Ok((answer, offered)),
            }
        }
        bail!(
            "too many of the wallet's UTXOs carry inscriptions or other assets; run this again to look further, or name plain ones with --utxos"
        )
    }

    /// Like `with_safest`, but a sale of `all` leaves out the UTXOs whose other runes do not fit.
    fn with_what_fits(
        &self,
        session: &mut Session,
        action: &Action,
        funds: &mut Funds,
    ) -> Result<(Answer, router::Wallet)> {
        let mut left = 0;
        loop {
            let (answer, offered) = self.with_safest(session, action, funds)?;
            let utxos = std::iter::once(&offered.payment).chain(&offered.runes).flat_map(|it| &it.utxos);
            let unfit = match (&answer, sold_out(action)) {
                (Err(failure), Some(coin)) => mixed_to_leave_out(failure, coin, utxos),
                _ => Vec::new(),
            };
            if unfit.is_empty() {
                if left > 0 && answer.is_ok() {
                    progress(format!(
                        "One transaction cannot move the other runes on {left} of the UTXOs too; run this again for them."
                    ));
                }
                return Ok((answer, offered));
            }
            left += unfit.len();
            funds.coins.retain(|coin| !unfit.contains(&coin.utxo.outpoint()));
        }
    }

    fn with_safest(
        &self,
        session: &mut Session,
        action: &Action,
        funds: &Funds,
    ) -> Result<(Answer, router::Wallet)> {
        let (mut tiers, wanted) = (funds.tiers(), coins_paid(action));
        if sold_out(action).is_some() {
            let sure = tiers.iter().filter(|&&tier| tier != Tier::Doubtful).count();
            tiers.drain(..sure.saturating_sub(1));
        }
        let mut ask = |tier| -> Result<_> {
            let offered = funds.offer(tier, &wanted);
            Ok((self.ask(session, CallKind::Query, action, &offered)?, offered))
        };
        // Spending pending change is preferred to selling a rune for the miner fee, which costs more.
        let swaps_for_fee = |it: &Prepared| it.quote.as_ref().is_some_and(|quote| quote.fee_swap_sats > 0);
        let mut best = ask(tiers[0])?;
        for &tier in &tiers[1..] {
            if best.0.as_ref().is_ok_and(|prepared| tier == Tier::Doubtful || !swaps_for_fee(prepared)) {
                break;
            }
            let next = ask(tier)?;
            if best.0.is_err() || next.0.as_ref().is_ok_and(|prepared| !swaps_for_fee(prepared)) {
                best = next;
            }
        }
        Ok(best)
    }

    /// Prepares the action again in an update call, because the router counts only the commissions that
    /// it prepared in an update. `None` if the router is too busy.
    fn counted(
        &self,
        session: &mut Session,
        action: &Action,
        offered: &router::Wallet,
    ) -> Result<Option<Answer>> {
        Ok(match self.ask(session, CallKind::Update, action, offered)? {
            Err(Failure { kind: Some(RouterError::RateLimited { .. }), .. }) => {
                progress(
                    "The router is busy: the commission is paid, but will not show in `runeway earnings`.",
                );
                None
            }
            answer => Some(answer),
        })
    }

    pub fn ask(
        &self,
        session: &mut Session,
        kind: CallKind,
        action: &Action,
        offered: &router::Wallet,
    ) -> Result<Answer> {
        let request = PrepareRequest { action: action.clone(), wallet: offered.clone(), owner: None };
        let (router, suffix) =
            (session.client.canisters.router, if kind == CallKind::Update { "_update" } else { "" });
        // A router of release 0.1.0 knows only the plain methods.
        if self.sats_per_kvb.is_none() {
            return Ok(session.client.call(kind, router, &format!("prepare{suffix}"), (request,))?);
        }
        let mut extended = ExtendedPrepare::from(request);
        extended.sats_per_kvb = self.sats_per_kvb;
        match session.client.call(kind, router, &format!("prepare_extended{suffix}"), (extended,)) {
            Err(error) if error.is_missing_method() => {
                Err(ClientError::Refused("--fee-rate is unavailable until the router is upgraded".to_owned())
                    .into())
            }
            answer => Ok(answer?),
        }
    }
}
