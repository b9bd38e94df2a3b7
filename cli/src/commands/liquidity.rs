//! `runeway liquidity`: adds coins to an AMM pool for shares, and withdraws them.

use anyhow::Result;
use clap::{Args, Subcommand};
use runeway_api::CoinBalance;
use runeway_api::amm::{
    AddLiquidityRequest, AmmPool, CreatePoolRequest, Guards, LiquidityPosition, WithdrawLiquidityRequest,
};
use runeway_api::exchange::PositionRequest;
use runeway_api::router::{Action, CoinRecipient, ExtendedWithdrawal, Portion};
use runeway_math::{BPS, Rounding, mul_div};

use super::pools::{find_pool, pool_of_pair};
use super::trade_args::DeadlineArgs;
use crate::address::parse_payee;
use crate::exit::bad_input;
use crate::output::{Report, progress};
use crate::session::{Canister, Session};
use crate::transaction::SigningArgs;
use crate::{amount, figure};

#[derive(Subcommand)]
pub enum Liquidity {
    /// Add up to two amounts in the pool's ratio, or one of which a part is swapped.
    Add {
        /// "AMOUNT and AMOUNT", or one amount with --pool.
        #[arg(required = true)]
        amounts: Vec<String>,
        /// Its address, or COIN/COIN.
        #[arg(long)]
        pool: Option<String>,
        /// The pool's type, where a pair has several.
        #[arg(long = "type", value_name = "TYPE")]
        pool_type: Option<String>,
        /// Open the pool if there is none. The amounts set its price.
        #[arg(long, conflicts_with = "pool")]
        create: bool,
        #[command(flatten)]
        signing: SigningArgs,
    },
    /// Withdraw shares, for both coins or for one.
    Withdraw {
        /// Its address, or COIN/COIN.
        pool: String,
        /// The pool's type, where a pair has several.
        #[arg(long = "type", value_name = "TYPE")]
        pool_type: Option<String>,
        /// The part of the position.
        #[arg(long = "percent", value_name = "PERCENT", default_value = "100", value_parser = figure::percent)]
        part_bps: u16,
        /// This many shares instead, as `position` shows them.
        #[arg(long, value_name = "N", conflicts_with = "part_bps", value_parser = figure::count)]
        shares: Option<u128>,
        #[command(flatten)]
        payout: PayoutArgs,
        #[command(flatten)]
        signing: SigningArgs,
    },
}

#[derive(Args)]
pub struct PayoutArgs {
    /// Trade the pool's other coin for this one.
    #[arg(long, value_name = "COIN")]
    into: Option<String>,
    /// Refuse to receive less of that coin, after all fees.
    #[arg(long, value_name = "AMOUNT", requires = "into")]
    min_out: Option<String>,
    /// Send the coins to this address.
    #[arg(long, value_name = "ADDRESS")]
    recipient: Option<String>,
    #[command(flatten)]
    deadline: DeadlineArgs,
}

impl PayoutArgs {
    /// `worth` is what the shares are worth, and names both of the pool's coins.
    fn action(
        &self,
        session: &mut Session,
        request: WithdrawLiquidityRequest,
        worth: &[CoinBalance],
    ) -> Result<Action> {
        let mut extended = ExtendedWithdrawal::from(request.clone());
        extended.deadline_time = self.deadline.time()?;
        if let Some(name) = &self.into {
            let coin = session.catalog.coin(name)?;
            let min_output =
                self.min_out.as_ref().map(|text| session.catalog.amount_of(coin, text)).transpose()?;
            // The router's default limit on the spread is lifted, because --max-impact takes its place.
            let guards = Guards { min_output, max_spread_bps: Some(BPS), ..Guards::default() };
            (extended.coin_out, extended.guards) = (Some(coin), Some(guards));
        }
        if let Some(text) = &self.recipient {
            let payee = parse_payee(text, session.client.network)?;
            if payee.sats.is_some() {
                return Err(bad_input(
                    "the payment link asks for an amount, which a withdrawal cannot promise; give the address alone",
                ));
            }
            let address = payee.address.to_string();
            let coins = extended
                .coin_out
                .map_or_else(|| worth.iter().map(|coin| coin.id).collect(), |coin| vec![coin]);
            let recipient = |coin| CoinRecipient { coin, address: address.clone(), takes: Portion::Rest };
            extended.recipients = Some(coins.into_iter().map(recipient).collect());
        }
        // A router of release 0.1.0 knows only the plain action.
        Ok(if extended == request.clone().into() {
            Action::WithdrawLiquidity(request)
        } else {
            extended.into()
        })
    }
}

pub fn run(session: &mut Session, command: &Liquidity) -> Result<Report> {
    match command {
        Liquidity::Add { amounts, pool, pool_type, create, signing } => {
            let signing = signing.open(session)?;
            let desired = amount::list(amounts)
                .iter()
                .map(|text| session.catalog.amount(text))
                .collect::<Result<Vec<_>>>()?;
            let pool = match pool {
                Some(name) => find_pool(session, name, pool_type.as_deref())?,
                None => pool_for(session, &desired, pool_type.as_deref(), *create)?,
            };
            let request =
                AddLiquidityRequest { pool_address: pool.state.address, desired, ..Default::default() };
            signing.transact(session, Action::AddLiquidity(request))
        }
        Liquidity::Withdraw { pool, pool_type, part_bps, shares, payout, signing } => {
            let signing = signing.open(session)?;
            let (pool_address, owner) =
                (find_pool(session, pool, pool_type.as_deref())?.state.address, signing.wallet.owner());
            let request = PositionRequest { pool_address: pool_address.clone(), owner: owner.clone() };
            let held: LiquidityPosition = session.query(Canister::Amm, "get_position", request)?;
            anyhow::ensure!(held.shares > 0, "{owner} has no shares of this pool");
            let shares =
                Some(shares.unwrap_or(mul_div(held.shares, (*part_bps).into(), BPS.into(), Rounding::Down)?));
            let request = WithdrawLiquidityRequest { pool_address, owner, shares, ..Default::default() };
            let action = payout.action(session, request, &held.worth)?;
            signing.transact(session, action)
        }
    }
}

fn pool_for(
    session: &mut Session,
    amounts: &[CoinBalance],
    pool_type: Option<&str>,
    create: bool,
) -> Result<AmmPool> {
    let [first, second] = amounts else {
        return Err(bad_input("give two amounts with \"and\" between them, or one amount and --pool"));
    };
    let coins = (first.id, second.id);
    match pool_of_pair(session, coins, pool_type)? {
        Some(pool) if create && pool.state.utxo.is_none() => {
            let request = CreatePoolRequest { coins, pool_type: Some(pool.pool_type.name.clone()) };
            session.reopened(Canister::Amm, "create_pool", request, pool)
        }
        Some(pool) => Ok(pool),
        None if create => {
            progress("Opening the pool…");
            session.update(
                Canister::Amm,
                "create_pool",
                CreatePoolRequest { coins, pool_type: pool_type.map(str::to_owned) },
            )
        }
        None => Err(bad_input("there is no such pool; --create opens it")),
    }
}
