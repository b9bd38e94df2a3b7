//! Holds a transaction to the request, whatever the router says of it.

use anyhow::{Result, bail, ensure};
use clap::Args;
use runeway_api::router::{Action, Prepared, TradeAmount, TradeRequest};
use runeway_api::{CoinBalance, CoinId};
use runeway_tx::DUST_SATS;

use super::Preview;
use crate::catalog::BTC;
use crate::format::{bps, grouped};

#[derive(Args)]
pub struct LimitArgs {
    /// Refuse a higher price impact, in basis points.
    #[arg(long, value_name = "BPS", default_value_t = 1_500)]
    max_impact: u16,
    /// Refuse a higher miner fee.
    #[arg(long, value_name = "SATS", default_value_t = 100_000)]
    max_fee: u64,
}

impl LimitArgs {
    pub fn check_fee(&self, preview: &Preview) -> Result<()> {
        let fee = preview.miner_fee;
        ensure!(
            fee <= u128::from(self.max_fee),
            "the miner fee would be {} sats; --max-fee allows that",
            grouped(fee)
        );
        Ok(())
    }

    pub fn check(&self, action: &Action, prepared: &Prepared, preview: &Preview) -> Result<()> {
        self.check_fee(preview)?;
        let impact = price_impact_bps(prepared).filter(|_| !matches!(action, Action::FlashLiquidate(_)));
        if let Some(impact) = impact.filter(|&impact| impact > self.max_impact) {
            bail!("the price impact would be {}; --max-impact allows that", bps(impact));
        }
        Asked::by(action)?
            .check(prepared, preview)
            .map_err(|cause| cause.context("the router's transaction is not what was asked for"))
    }
}

/// Of the route, or of the swap within an addition of one coin.
pub fn price_impact_bps(prepared: &Prepared) -> Option<u16> {
    let within =
        prepared.liquidity.iter().filter_map(|liquidity| Some(liquidity.swap.as_ref()?.price_impact_bps));
    within.chain(prepared.quote.as_ref().map(|quote| quote.price_impact_bps)).max()
}

/// Amounts leave out the miner fee and carrier sats.
#[derive(Default)]
struct Asked<'a> {
    /// The one pool in which anything but a swap may happen, and what may.
    pool: &'a str,
    actions: &'a [&'a str],
    /// A coin of `None` is whichever rune the market takes.
    at_most: Vec<(Option<CoinId>, u128)>,
    at_least: Option<CoinBalance>,
    trade: Option<&'a TradeRequest>,
}

impl<'a> Asked<'a> {
    fn by(action: &'a Action) -> Result<Self> {
        let of = |pool, actions| Self { pool, actions, ..Self::default() };
        let sats = |most: Option<u128>| (Some(BTC), most.unwrap_or(u128::MAX));
        let runes = |most: Option<u128>| (None, most.unwrap_or(u128::MAX));
        let gets = |least: Option<u128>| least.map(|value| CoinBalance { id: BTC, value });
        Ok(match action {
            Action::Trade(trade) => {
                let (most, least) = match trade.amount {
                    TradeAmount::ExactIn(amount) => (amount, 0),
                    TradeAmount::ExactOut(amount) => (u128::MAX, amount),
                    TradeAmount::All => (u128::MAX, 0),
                };
                let at_least = Some(CoinBalance { id: trade.coin_out, value: least });
                Self {
                    at_most: vec![(Some(trade.coin_in), most)],
                    at_least,
                    trade: Some(trade),
                    ..Self::default()
                }
            }
            Action::AddLiquidity(it) => {
                let at_most = it.desired.iter().map(|coin| (Some(coin.id), coin.value)).collect();
                Self { at_most, ..of(&it.pool_address, &["add_liquidity"]) }
            }
            Action::WithdrawLiquidity(it) => of(&it.pool_address, &["withdraw_liquidity"]),
            Action::CollectAmmFees(it) | Action::CollectLendingFees(it) => {
                of(&it.pool_address, &["collect_fees"])
            }
            Action::Deposit(it) => {
                Self { at_most: vec![sats(Some(it.sats))], ..of(&it.pool_address, &["deposit"]) }
            }
            Action::Withdraw(it) => Self { at_least: gets(it.sats), ..of(&it.pool_address, &["withdraw"]) },
            Action::Borrow(it) => Self {
                at_most: vec![runes(it.collateral)],
                at_least: gets(Some(it.sats)),
                ..of(&it.pool_address, &["borrow"])
            },
            Action::Repay(it) => Self { at_most: vec![sats(it.sats)], ..of(&it.pool_address, &["repay"]) },
            Action::AddCollateral(it) => Self {
                at_most: vec![runes(Some(it.collateral))],
                ..of(&it.pool_address, &["add_collateral"])
            },
            Action::WithdrawCollateral(it) => of(&it.pool_address, &["withdraw_collateral"]),
            Action::Liquidate(it) => {
                Self { at_most: vec![sats(it.max_sats)], ..of(&it.pool_address, &["liquidate"]) }
            }
            Action::Leverage(it) => Self {
                at_most: vec![runes(it.own_collateral.or(Some(0)))],
                ..of(&it.pool_address, &["borrow", "add_collateral"])
            },
            Action::RepayWithCollateral(it) => of(&it.pool_address, &["withdraw_collateral", "repay"]),
            Action::FlashLiquidate(it) => of(&it.pool_address, &["flash_loan", "liquidate", "flash_repay"]),
            _ => bail!("this program cannot check that action"),
        })
    }

    fn check(&self, prepared: &Prepared, preview: &Preview) -> Result<()> {
        for intention in &prepared.intention_set.intentions {
            let action = intention.action.as_str();
            let is_asked = match intention.pool_address == self.pool {
                true => self.actions.contains(&action),
                false => self.actions.len() != 1 && ["swap", "flash_swap", "flash_repay"].contains(&action),
            };
            // A parameter could name another beneficiary.
            ensure!(
                is_asked && (intention.action_params.is_empty() || action == "liquidate"),
                "it has another action"
            );
        }
        let recipients = || self.trade.iter().flat_map(|trade| trade.recipients.iter().flatten());
        ensure!(
            preview.payments.iter().all(|(to, _)| recipients().any(|it| it.address == *to)),
            "it pays somebody else"
        );

        let is_flash = self.actions.contains(&"flash_loan");
        let overhead =
            |coin| if coin == BTC && !is_flash { preview.miner_fee + u128::from(DUST_SATS) } else { 0 };
        for CoinBalance { id, value } in preview.spent.iter() {
            let most = self.at_most.iter().find(|(coin, _)| coin.map_or(id != BTC, |coin| coin == id));
            ensure!(
                value <= most.map_or(0, |&(_, most)| most).saturating_add(overhead(id)),
                "it spends too much of {id}"
            );
        }
        let yielded = |id| {
            preview
                .payments
                .iter()
                .map(|(_, coins)| coins.get(id))
                .fold(preview.received.get(id), u128::saturating_add)
        };
        ensure!(
            self.at_least
                .is_none_or(|CoinBalance { id, value }| yielded(id).saturating_add(overhead(id)) >= value),
            "it yields too little"
        );
        if let Some((trade, guards)) = self.trade.and_then(|trade| Some((trade, trade.guards.as_ref()?))) {
            ensure!(
                guards.max_input.is_none_or(|most| preview.spent.get(trade.coin_in) <= most),
                "it spends more than --max-in"
            );
            ensure!(
                guards.min_output.is_none_or(|least| yielded(trade.coin_out) >= least),
                "it yields less than --min-out"
            );
        }
        Ok(())
    }
}
