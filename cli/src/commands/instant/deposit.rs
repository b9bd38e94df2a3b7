//! `runeway instant deposit`, which pays coins or a trade's output into a vault, and `instant progress`,
//! which follows such a transaction until it is credited.

use anyhow::Result;
use clap::Args;
use runeway_api::CoinId;
use runeway_api::exchange::TxRequest;
use runeway_api::router::{Action, AfterSwap};
use runeway_api::vouchers::{DepositProgress, Deposited, VaultDeposit};
use serde_json::json;

use super::release::address;
use super::reserves;
use crate::amount::phrases;
use crate::commands::quote::{BETWEEN_SIDES, read_trade};
use crate::commands::trade_args::{BoundArgs, DeadlineArgs, TradeArgs, trade_action};
use crate::exit::bad_input;
use crate::ledger_account::parse_account;
use crate::output::{Report, progress};
use crate::session::Session;
use crate::transaction::{SigningArgs, standing};

#[derive(Args)]
pub struct DepositArgs {
    /// An amount, or a trade as `swap` takes it, whose output is deposited in the same transaction.
    #[arg(required = true)]
    amount: Vec<String>,
    /// The address or principal to credit. By default the wallet's address.
    #[arg(long, value_name = "ACCOUNT")]
    to: Option<String>,
    /// The vault to pay into. By default the coin's vault that holds least.
    #[arg(long, value_name = "ADDRESS")]
    vault: Option<String>,
    /// Open a further vault for the coin, and pay into that.
    #[arg(long, conflicts_with = "vault")]
    new_vault: bool,
    #[command(flatten)]
    bounds: BoundArgs,
    #[command(flatten)]
    routing: TradeArgs,
    #[command(flatten)]
    deadline: DeadlineArgs,
    #[command(flatten)]
    signing: SigningArgs,
}

#[derive(Args)]
pub struct ProgressArgs {
    txid: bitcoin::Txid,
}

pub fn run(session: &mut Session, args: &DepositArgs) -> Result<Report> {
    let signing = args.signing.open(session)?;
    let to = args.to.as_ref().map(|text| parse_account(text, session.client.network)).transpose()?;
    let account = to.clone().unwrap_or_else(|| signing.wallet.owner());
    let action = args.action(session, to)?;
    progress(format!("Credited to         {account}"));
    let mut report = signing.transact(session, action)?;
    if report.json["sent"] == true {
        report.text += "\nIt is credited when it is final; `runeway instant progress TXID` says when.";
    }
    report.json["account"] = account.into();
    Ok(report)
}

impl DepositArgs {
    fn action(&self, session: &mut Session, to: Option<String>) -> Result<Action> {
        let deadline_time = self.deadline.time()?;
        if phrases(&self.amount, &BETWEEN_SIDES).len() == 1 {
            if self.bounds.is_set() || self.routing.is_set() || deadline_time.is_some() {
                return Err(bad_input(
                    "bounds, routes, affiliates and --expires-in are for a trade, such as \"0.01 BTC for RUNE\"",
                ));
            }
            let mut deposit = VaultDeposit::new(session.catalog.amount(&self.amount.join(" "))?);
            (deposit.to, deposit.vault) = (to, self.vault(session, deposit.coin.id)?);
            return Ok(deposit.into());
        }
        let mut trade = read_trade(&mut session.catalog, &self.amount, None)?;
        trade.guards = Some(self.bounds.guards(&mut session.catalog, trade.coin_in, trade.coin_out)?);
        let mut extended = self.routing.apply(session, trade)?;
        let vault = self.vault(session, extended.trade.coin_out)?;
        (extended.trade.then, extended.deadline_time) =
            (Some(AfterSwap::DepositVouchers { to, vault }), deadline_time);
        Ok(trade_action(extended))
    }

    /// The vault to pay into, or `None` to let the canister choose. Opening one is free, and also keeps
    /// one that nobody has funded yet from being dropped.
    fn vault(&self, session: &mut Session, coin: CoinId) -> Result<Option<String>> {
        if self.vault.is_some() {
            return address(session, &self.vault);
        }
        let reserves = reserves::of_coin(session, coin)?;
        if !self.new_vault && reserves.iter().flat_map(|it| &it.vaults).any(|vault| vault.utxo.is_some()) {
            return Ok(None);
        }
        progress("Opening a vault…");
        Ok(Some(session.vouchers()?.open_vault(coin)?.address))
    }
}

pub fn progress_of(session: &mut Session, args: &ProgressArgs) -> Result<Report> {
    let txid = args.txid.into();
    let DepositProgress { status, deposits, blocks_left } =
        session.vouchers()?.query("get_deposit", TxRequest { txid })?;
    let (Report { mut text, mut json }, mut listed) = (standing::describe(txid, &status), Vec::new());
    for Deposited { account, coin, entry } in &deposits {
        let state = match (entry, blocks_left) {
            (Some(entry), _) => format!("was credited to {account}, as entry {entry} of the log"),
            (None, Some(1)) => format!("is credited to {account} after 1 more block"),
            (None, Some(blocks)) => format!("is credited to {account} after {blocks} more blocks"),
            (None, None) => format!("is not credited to {account}"),
        };
        text += &format!("\n{} {state}.", session.catalog.show_all([*coin]));
        listed.push(
            json!({"account": account, "coin": session.catalog.json(coin.id, coin.value), "entry": entry}),
        );
    }
    if deposits.is_empty() {
        text += "\nIt deposits nothing.";
    }
    json["is_credited"] = (!deposits.is_empty() && deposits.iter().all(|it| it.entry.is_some())).into();
    (json["deposits"], json["blocks_left"]) = (listed.into(), json!(blocks_left));
    Ok(Report::new(text, json))
}
