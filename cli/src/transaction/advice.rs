//! Adds to a refusal what the user can do about it. Amounts are written as the canisters write them, in
//! raw units and with coin ids, and the module `refusal` then rewrites the whole message.

use anyhow::{Error, Result};
use runeway_api::Failure;
use runeway_api::router::{self, Action, RouterError, TradeAmount};
use runeway_client::{CallKind, ClientError};

use super::limits::{LimitArgs, trade_within};
use super::preparation::{Preparer, trade_of};
use super::resize::{self, Miss, Probe};
use crate::catalog::BTC;
use crate::exit::Exit;
use crate::session::Session;
use crate::wallet::{Funds, Hold};

pub struct Adviser<'a> {
    pub preparer: &'a Preparer<'a>,
    pub limits: &'a LimitArgs,
    pub action: &'a Action,
    pub funds: &'a Funds,
    pub offered: &'a router::Wallet,
}

impl Adviser<'_> {
    pub fn on_refusal(&self, session: &mut Session, failure: Failure<RouterError>) -> Result<Error> {
        let (Some(kind), mut text) = (failure.kind, failure.message.clone()) else {
            return Ok(ClientError::Refused(failure.message).into());
        };
        let guards = match self.action {
            Action::ExtendedWithdrawal(it) => it.guards.as_ref(),
            other => trade_within(other).and_then(|trade| trade.guards.as_ref()),
        };
        let is_empty =
            self.offered.payment.utxos.is_empty() && self.offered.runes.iter().all(|it| it.utxos.is_empty());
        let lacks_signer = matches!(&kind, RouterError::Unbuildable(cause) if cause.contains("has to sign"));
        let is_short = lacks_signer || matches!(kind, RouterError::InsufficientFunds(_));
        match &kind {
            RouterError::Moved => return Ok(ClientError::Stale(text).into()),
            RouterError::OutputTooSmall { coin, output, minimum }
                if *output > 0 && guards.is_some_and(|it| it.min_output == Some(*minimum)) =>
            {
                text += &format!("; --min-out {output} of {coin} would work");
            }
            RouterError::InputTooLarge { coin, input, .. }
                if guards.is_some_and(|it| it.max_input.is_some()) =>
            {
                text += &format!("; --max-in {input} of {coin} would work");
            }
            RouterError::FeeRateOutOfRange { .. } => {
                text += "; give --fee-rate in that range, or leave it out"
            }
            // The router's own message already suggests an amount.
            RouterError::NoRoute(_) if trade_of(self.action).is_some() => {}
            _ if is_short && is_empty => {
                let lack = if lacks_signer { "the wallet lacks a UTXO to sign with" } else { &text };
                text = format!("{lack}: {} has nothing that it can spend", self.offered.payment.address);
            }
            _ => {
                if let RouterError::InsufficientFunds(lack) = kind {
                    text = match self.funds.total(|state| state.is_ok())?.get(lack.id) {
                        0 => format!("the wallet lacks {}, of which it can spend none", lack.id),
                        held => format!("{text} beyond the {held} of {} that it can spend", lack.id),
                    };
                }
                if lacks_signer {
                    text =
                        format!("the wallet lacks a UTXO to sign with at {}", self.offered.payment.address);
                }
                if let Some(miss) = resize::miss(self.action, &kind) {
                    text += &self.workable(session, miss, Some(&kind));
                }
            }
        }
        if is_short { self.on_shortfall(session, &kind, text) } else { Ok(ClientError::Refused(text).into()) }
    }

    fn on_shortfall(&self, session: &mut Session, kind: &RouterError, mut text: String) -> Result<Error> {
        if let (RouterError::InsufficientFunds(lack), Some(trade)) = (kind, trade_of(self.action))
            && lack.id == trade.coin_in
            && trade.amount != TradeAmount::All
            && self.funds.total(|state| state.is_ok())?.get(lack.id) > 0
        {
            let less = if lack.id == BTC { ", less fees" } else { "" };
            text +=
                &format!("; \"all {}\" trades all that it can spend{less}", session.catalog.name(lack.id));
        }
        let holds = self.funds.describe_holds(&mut session.catalog)?;
        if !holds.is_empty() {
            text += &format!("; left alone: {}", holds.join("; "));
        }
        Ok(match self.funds.is_listed && self.funds.holds().contains_key(&Hold::Spent) {
            true => Exit::OutOfDate(text + "; export the list again").into(),
            false => ClientError::Refused(text).into(),
        })
    }

    /// An ending for the refusal's sentence that names an amount which would work. It is empty if none
    /// was found.
    pub fn workable(&self, session: &mut Session, miss: Miss, error: Option<&RouterError>) -> String {
        let probe = |action: &Action| {
            Ok(match self.preparer.ask(session, CallKind::Query, action, self.offered)? {
                Ok(prepared) if self.limits.excess_impact(action, &prepared).is_some() => {
                    Probe::Fails(Some(Miss::TooLarge))
                }
                Ok(_) => Probe::Works,
                Err(failure) => Probe::Fails(failure.kind.and_then(|kind| resize::miss(action, &kind))),
            })
        };
        // If the search fails, the user should still see the refusal, and not the search's error.
        let found = resize::workable(self.action, miss, error, probe).ok().flatten();
        found.map(|amount| format!("; {amount} would work")).unwrap_or_default()
    }
}
