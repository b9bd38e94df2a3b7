//! Checks that a transaction does what the user asked for, within the limits on price impact and miner
//! fee. The router's word is not taken for what the transaction spends and pays.

use anyhow::{Result, bail, ensure};
use clap::Args;
use runeway_api::amm::Deadlines;
use runeway_api::exchange::encode_params;
use runeway_api::router::{Action, AfterSwap, Commission, Prepared, TradeAmount, TradeRequest};
use runeway_api::vouchers::DepositParams;
use runeway_api::vouchers::action::{CLAIM, DEPOSIT};
use runeway_api::{CoinBalance, CoinId, VOUCHERS_ID};
use runeway_math::{BPS, Rounding, mul_div};
use runeway_tx::Coins;

use super::preview::{Preview, price_impact_bps};
use crate::catalog::BTC;
use crate::figure;
use runeway_format::{bps, grouped};

#[derive(Args)]
pub struct ImpactArgs {
    /// Refuse a higher price impact, in basis points or such as 20%.
    #[arg(long, value_name = "BPS", default_value_t = 1_500)]
    max_impact: u16,
}

impl ImpactArgs {
    /// The text of a refusal, if the price impact is above the limit.
    pub fn excess(&self, impact_bps: u16) -> Option<String> {
        let (impact, most) = (bps(impact_bps), bps(self.max_impact));
        (impact_bps > self.max_impact).then(|| {
            format!("the price impact would be {impact}, above the limit of {most}; --max-impact {impact} allows that")
        })
    }
}

#[derive(Args)]
pub struct LimitArgs {
    #[command(flatten)]
    pub impact: ImpactArgs,
    /// Refuse a higher miner fee.
    #[arg(long, value_name = "SATS", default_value_t = 100_000, value_parser = figure::sats)]
    max_fee: u64,
    /// Pay the miner this many sat/vB. By default the least that REE takes; it takes up to three times that.
    #[arg(long, value_name = "RATE", value_parser = figure::fee_rate)]
    pub fee_rate: Option<u64>,
}

impl LimitArgs {
    pub fn check_fee(&self, preview: &Preview) -> Result<()> {
        let fee = preview.miner_fee;
        ensure!(
            fee <= u128::from(self.max_fee),
            "the miner fee would be {0} sats, above the limit of {1} sats; --max-fee {0} allows that",
            grouped(fee),
            grouped(self.max_fee.into())
        );
        Ok(())
    }

    /// The text of a refusal, if the price impact is above the limit.
    pub fn excess_impact(&self, action: &Action, prepared: &Prepared) -> Option<String> {
        let impact = price_impact_bps(prepared).filter(|_| !matches!(action, Action::FlashLiquidate(_)));
        self.impact.excess(impact?)
    }

    /// `min_output_sats` is the least that the Orchestrator takes in an output.
    pub fn check(
        &self,
        action: &Action,
        prepared: &Prepared,
        preview: &Preview,
        min_output_sats: u64,
    ) -> Result<()> {
        self.check_fee(preview)?;
        Asked::by(action)?
            .check(prepared, preview, min_output_sats.into())
            .map_err(|cause| cause.context("the router's transaction is not what was asked for"))
    }
}

pub fn affiliates(action: &Action) -> &[Commission] {
    trade_within(action).and_then(|trade| trade.affiliates.as_deref()).unwrap_or_default()
}

/// The trade that the action is, or that follows its claim.
pub fn trade_within(action: &Action) -> Option<&TradeRequest> {
    match action {
        Action::Trade(trade) => Some(trade),
        Action::ExtendedTrade(extended) => Some(&extended.trade),
        Action::ClaimVouchers(claim) => claim.trade.as_ref().map(|extended| &extended.trade),
        _ => None,
    }
}

/// The one thing that a transaction may do in a vault.
struct InVault<'a> {
    action: &'a str,
    params: String,
    /// `None` lets the vouchers canister choose the vault.
    address: Option<&'a str>,
    coin: CoinId,
    /// `None` for all that a trade yields, or that is ready.
    amount: Option<u128>,
}

impl<'a> InVault<'a> {
    fn deposit(coin: CoinId, amount: Option<u128>, to: &Option<String>, vault: &'a Option<String>) -> Self {
        let params = encode_params(&DepositParams::to(to.clone()));
        Self { action: DEPOSIT, params, address: vault.as_deref(), coin, amount }
    }

    fn check(&self, preview: &Preview) -> Result<()> {
        let moved = if self.action == DEPOSIT { &preview.deposited } else { &preview.claimed };
        let value = moved.get(self.coin);
        ensure!(
            value > 0 && self.amount.is_none_or(|asked| asked == value),
            "its {} is of another amount",
            self.action
        );
        Ok(())
    }
}

/// What the user's request allows a transaction to do. Amounts leave out the miner fee, and the carrier
/// sats that keep an output with runes above the dust limit.
#[derive(Default)]
struct Asked<'a> {
    /// The one pool in which anything but a swap may happen. `actions` lists what may happen there.
    pool: &'a str,
    actions: &'a [&'a str],
    /// The most that may be spent of each coin. `None` stands for whichever rune the market takes.
    at_most: Vec<(Option<CoinId>, u128)>,
    at_least: Option<CoinBalance>,
    /// Like `at_least`, but with the miner fee and the carrier sats counted.
    min_output: Option<CoinBalance>,
    trade: Option<&'a TradeRequest>,
    recipients: Vec<&'a str>,
    affiliates: &'a [Commission],
    deadline_time: Option<u32>,
    vault: Option<InVault<'a>>,
}

impl<'a> Asked<'a> {
    fn of_trade(trade: &'a TradeRequest) -> Self {
        let (most, least) = match trade.amount {
            TradeAmount::ExactIn(amount) => (amount, 0),
            TradeAmount::ExactOut(amount) => (u128::MAX, amount),
            TradeAmount::All => (u128::MAX, 0),
        };
        let output = |value| CoinBalance { id: trade.coin_out, value };
        Self {
            at_most: vec![(Some(trade.coin_in), most)],
            at_least: Some(output(least)),
            min_output: trade.guards.as_ref().and_then(|guards| guards.min_output).map(output),
            trade: Some(trade),
            recipients: trade.recipients.iter().flatten().map(|it| it.address.as_str()).collect(),
            affiliates: trade.affiliates.as_deref().unwrap_or_default(),
            vault: match &trade.then {
                Some(AfterSwap::DepositVouchers { to, vault }) => {
                    Some(InVault::deposit(trade.coin_out, None, to, vault))
                }
                _ => None,
            },
            ..Self::default()
        }
    }

    fn by(action: &'a Action) -> Result<Self> {
        let of = |pool, actions| Self { pool, actions, ..Self::default() };
        let sats = |most: Option<u128>| (Some(BTC), most.unwrap_or(u128::MAX));
        let runes = |most: Option<u128>| (None, most.unwrap_or(u128::MAX));
        let gets = |least: Option<u128>| least.map(|value| CoinBalance { id: BTC, value });
        Ok(match action {
            Action::Trade(trade) => Self::of_trade(trade),
            Action::ExtendedTrade(it) => {
                Self { deadline_time: it.deadline_time, ..Self::of_trade(&it.trade) }
            }
            Action::ExtendedWithdrawal(it) => {
                let least = it.guards.as_ref().and_then(|guards| guards.min_output);
                let actions: &[&str] = if it.coin_out.is_some() {
                    &["withdraw_liquidity", "swap"]
                } else {
                    &["withdraw_liquidity"]
                };
                Self {
                    min_output: it.coin_out.zip(least).map(|(id, value)| CoinBalance { id, value }),
                    recipients: it.recipients.iter().flatten().map(|it| it.address.as_str()).collect(),
                    deadline_time: it.deadline_time,
                    ..of(&it.withdrawal.pool_address, actions)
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
            Action::DepositVouchers(it) => Self {
                at_most: vec![(Some(it.coin.id), it.coin.value)],
                vault: Some(InVault::deposit(it.coin.id, Some(it.coin.value), &it.to, &it.vault)),
                ..Self::default()
            },
            Action::ClaimVouchers(it) => {
                let (address, coin, amount) = (it.claim.vault.as_deref(), it.claim.coin, it.claim.amount);
                let vault = Some(InVault { action: CLAIM, params: String::new(), address, coin, amount });
                let rest = match &it.trade {
                    Some(then) => Self { deadline_time: then.deadline_time, ..Self::of_trade(&then.trade) },
                    None => Self {
                        recipients: it.recipients.iter().flatten().map(|it| it.address.as_str()).collect(),
                        ..Self::default()
                    },
                };
                // Only what is claimed may be traded, and none of the wallet's own coins.
                Self { at_most: Vec::new(), vault, ..rest }
            }
            _ => bail!("this program cannot check that action"),
        })
    }

    fn check(&self, prepared: &Prepared, preview: &Preview, carrier_sats: u128) -> Result<()> {
        self.check_intentions(prepared)?;
        self.vault.iter().try_for_each(|vault| vault.check(preview))?;
        let (payouts, commissions): (Vec<_>, Vec<_>) =
            preview.payments.iter().partition(|(to, _)| self.recipients.contains(&to.as_str()));
        for (to, coins) in &commissions {
            self.check_commission(to, coins, preview, carrier_sats)?;
        }

        let is_flash = self.actions.contains(&"flash_loan");
        let carriers = 1 + commissions.iter().filter(|(_, coins)| !coins.runes().is_empty()).count() as u128;
        let overhead = |coin| {
            if coin == BTC && !is_flash { preview.miner_fee + carriers * carrier_sats } else { 0 }
        };
        for CoinBalance { id, value } in preview.spent.iter() {
            let most = self.at_most.iter().find(|(coin, _)| coin.map_or(id != BTC, |coin| coin == id));
            ensure!(
                value <= most.map_or(0, |&(_, most)| most).saturating_add(overhead(id)),
                "it spends too much of {id}"
            );
        }
        let yielded = |id| {
            payouts
                .iter()
                .map(|(_, coins)| coins.get(id))
                .chain([preview.deposited.get(id)])
                .fold(preview.received.get(id), u128::saturating_add)
        };
        ensure!(
            self.at_least
                .is_none_or(|CoinBalance { id, value }| yielded(id).saturating_add(overhead(id)) >= value),
            "it yields too little"
        );
        ensure!(
            self.min_output.is_none_or(|least| yielded(least.id) >= least.value),
            "it yields less than --min-out"
        );
        let most = self.trade.and_then(|trade| Some((trade.coin_in, trade.guards.as_ref()?.max_input?)));
        ensure!(most.is_none_or(|(id, most)| preview.spent.get(id) <= most), "it spends more than --max-in");
        Ok(())
    }

    fn check_intentions(&self, prepared: &Prepared) -> Result<()> {
        // A lending market has an action "deposit" too, so a vault is known by its exchange.
        let (in_vaults, intentions): (Vec<_>, Vec<_>) =
            prepared.intention_set.intentions.iter().partition(|it| it.exchange_id == VOUCHERS_ID);
        let is_as_asked = match (&self.vault, &in_vaults[..]) {
            (None, []) => true,
            (Some(asked), [only]) => {
                (only.action.as_str(), &only.action_params) == (asked.action, &asked.params)
                    && asked.address.is_none_or(|address| address == only.pool_address)
                    && (self.trade.is_some() || intentions.is_empty())
            }
            _ => false,
        };
        ensure!(is_as_asked, "it has another action");
        let deadline = encode_params(&Deadlines { deadline: None, deadline_time: self.deadline_time });
        for intention in &intentions {
            let (action, params) = (intention.action.as_str(), &intention.action_params);
            let is_asked = match intention.pool_address == self.pool {
                true => self.actions.contains(&action),
                false => self.actions.len() != 1 && ["swap", "flash_swap", "flash_repay"].contains(&action),
            };
            // Any other parameter is refused, because it could name another beneficiary.
            ensure!(
                is_asked && (params.is_empty() || *params == deadline || action == "liquidate"),
                "it has another action"
            );
        }
        let has_deadline = intentions.iter().any(|intention| intention.action_params == deadline);
        ensure!(deadline.is_empty() || has_deadline, "it has no deadline");
        Ok(())
    }

    /// A commission is a part of the sats that go in, or else of all that comes out.
    fn check_commission(&self, to: &str, paid: &Coins, preview: &Preview, carrier_sats: u128) -> Result<()> {
        let bps: u128 =
            self.affiliates.iter().filter(|it| it.address == to).map(|it| u128::from(it.bps)).sum();
        let Some(trade) = self.trade.filter(|_| bps > 0) else { bail!("it pays somebody else") };
        let (id, whole) = if trade.coin_in == BTC {
            (BTC, preview.spent.sats().saturating_add(preview.claimed.sats()))
        } else {
            let id = trade.coin_out;
            let kept = preview.received.get(id).saturating_add(preview.deposited.get(id));
            let kept = kept.saturating_add(if id == BTC { preview.miner_fee + carrier_sats } else { 0 });
            (id, preview.payments.iter().map(|(_, coins)| coins.get(id)).fold(kept, u128::saturating_add))
        };
        let mut most = Coins::single(id, mul_div(whole, bps, BPS.into(), Rounding::Up)?);
        if id != BTC {
            most.add(BTC, carrier_sats)?;
        }
        ensure!(paid.excess_over(&most).is_empty(), "it pays an affiliate too much");
        Ok(())
    }
}
