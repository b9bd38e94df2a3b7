//! The commands of a lender and of a borrower: `lend`, `withdraw`, `borrow`, `repay`, `pledge` and
//! `unpledge`.

use anyhow::Result;
use clap::{Args, Subcommand};
use runeway_api::CoinId;
use runeway_api::exchange::PoolRequest;
use runeway_api::lending::{
    AddCollateralRequest, BorrowRequest, DepositRequest, Market, RepayRequest, WithdrawCollateralRequest,
    WithdrawRequest,
};
use runeway_api::router::{Action, Leverage, RepayWithCollateral};

use super::pools::find_market;
use crate::amount::split;
use crate::catalog::BTC;
use crate::exit;
use crate::output::Report;
use crate::session::{Canister, Session};
use crate::transaction::SigningArgs;

#[derive(Subcommand)]
pub enum Lending {
    /// Lend bitcoin to a market, such as: lend 0.1 BTC --market RUNEWAY.GOLD
    Lend(MarketArgs),
    /// Take back an amount of what was lent, or all.
    Withdraw(MarketArgs),
    /// Borrow bitcoin against a rune.
    Borrow {
        /// The runes to pledge. By default the least that the loan needs.
        #[arg(long, value_name = "AMOUNT")]
        collateral: Option<String>,
        /// Buy the market's rune with the loan, and pledge that too.
        #[arg(long)]
        leverage: bool,
        #[command(flatten)]
        args: MarketArgs,
    },
    /// Repay an amount of a loan, or all, which frees the collateral.
    Repay {
        /// Sell collateral for it.
        #[arg(long)]
        with_collateral: bool,
        #[command(flatten)]
        args: MarketArgs,
    },
    /// Pledge more runes.
    Pledge(MarketArgs),
    /// Take back an amount of the pledged runes, or all that the loan does not need.
    Unpledge(MarketArgs),
}

#[derive(Args)]
pub struct MarketArgs {
    /// A number and its unit.
    #[arg(required = true)]
    amount: Vec<String>,
    /// Its rune or its address, unless an amount names the rune or there is one market.
    #[arg(long)]
    market: Option<String>,
    #[command(flatten)]
    signing: SigningArgs,
}

pub fn run(session: &mut Session, command: &Lending) -> Result<Report> {
    use Lending::*;
    let (Lend(args)
    | Withdraw(args)
    | Borrow { args, .. }
    | Repay { args, .. }
    | Pledge(args)
    | Unpledge(args)) = command;
    let (signing, amount) = (args.signing.open(session)?, args.amount.join(" "));
    let runes = match command {
        Borrow { collateral, .. } => collateral.as_deref(),
        Pledge(_) | Unpledge(_) => Some(amount.as_str()),
        _ => None,
    };
    let named_rune = runes.map(split).and_then(|(number, unit)| number.map(|_| unit));
    let market = find_market(session, args.market.as_deref().or(named_rune))?;
    let market = if matches!(command, Lend(_)) { open_to_deposits(session, market)? } else { market };
    let (pool_address, owner, rune) = (market.state.address, signing.wallet.owner(), market.collateral.id);

    let catalog = &mut session.catalog;
    let mut or_all = |coin: CoinId| {
        (!amount.eq_ignore_ascii_case("all")).then(|| catalog.amount_of(coin, &amount)).transpose()
    };
    let action = match command {
        Withdraw(_) => {
            Action::Withdraw(WithdrawRequest { pool_address, owner, sats: or_all(BTC)?, deadline: None })
        }
        Repay { with_collateral: true, .. } => Action::RepayWithCollateral(RepayWithCollateral {
            pool_address,
            sats: or_all(BTC)?,
            ..Default::default()
        }),
        Repay { .. } => {
            Action::Repay(RepayRequest { pool_address, owner, sats: or_all(BTC)?, ..Default::default() })
        }
        Unpledge(_) => Action::WithdrawCollateral(WithdrawCollateralRequest {
            pool_address,
            owner,
            collateral: or_all(rune)?,
            deadline: None,
        }),
        Lend(_) => Action::Deposit(DepositRequest {
            pool_address,
            owner,
            sats: catalog.amount_of(BTC, &amount)?,
            ..Default::default()
        }),
        Pledge(_) => {
            let collateral = catalog.amount_of(rune, &amount)?;
            Action::AddCollateral(AddCollateralRequest {
                pool_address,
                owner,
                collateral,
                ..Default::default()
            })
        }
        Borrow { collateral, leverage, .. } => {
            let sats = catalog.amount_of(BTC, &amount)?;
            let collateral = collateral.as_ref().map(|text| catalog.amount_of(rune, text)).transpose()?;
            match leverage {
                true => Action::Leverage(Leverage {
                    pool_address,
                    borrow_sats: sats,
                    own_collateral: collateral,
                    ..Default::default()
                }),
                false => {
                    Action::Borrow(BorrowRequest { pool_address, owner, sats, collateral, deadline: None })
                }
            }
        }
    };
    // The market's refusals do not say which rune its collateral is.
    let named = |words: &str| words.replace("units of collateral", &format!("of {rune}"));
    signing.transact(session, action).map_err(|error| exit::reworded(error, named))
}

/// A market whose first deposit was rolled back takes no other, and needs a new address.
fn open_to_deposits(session: &mut Session, market: Market) -> Result<Market> {
    if market.state.utxo.is_some() {
        return Ok(market);
    }
    let request = PoolRequest { pool_address: market.state.address.clone() };
    session.reopened(Canister::Lending, "reopen_market", request, market)
}
