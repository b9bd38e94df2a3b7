//! Picks the module that makes the goal for each kind of action.

use runeway_api::CoinId;
use runeway_api::router::{Action, ClaimVouchers, ExtendedTrade, RouterError, TradeAmount};
use runeway_tx::Wallet;

use super::kinds::Goal;
use super::{after_swap, liquidation, plain, plans, vaults, withdrawal};
use crate::btc::BTC;
use crate::trade::Trade;

impl Goal {
    /// `owner` is used where the action names no owner. UTXOs that must not be spent are removed from
    /// `wallet`.
    pub async fn of(action: Action, owner: String, wallet: &mut Wallet) -> Result<Self, RouterError> {
        match action {
            Action::Trade(request) => Self::of_trade((*request).into(), owner, wallet).await,
            Action::ExtendedTrade(request) => Self::of_trade(*request, owner, wallet).await,
            Action::ExtendedWithdrawal(request) => withdrawal::goal(*request).await,
            Action::BorrowAndSwap(request) => plans::borrow_and_swap(request).await,
            Action::Leverage(request) => plans::leverage(request, owner).await,
            Action::RepayWithCollateral(request) => plans::repay_with_collateral(request, owner).await,
            Action::FlashLiquidate(request) => liquidation::goal(request, owner).await,
            Action::DepositVouchers(request) => vaults::deposit(request, owner).await,
            Action::ClaimVouchers(request) => Self::of_claim(*request).await,
            plain => plain::goal(plain, owner).await,
        }
    }

    async fn of_trade(
        request: ExtendedTrade,
        owner: String,
        wallet: &mut Wallet,
    ) -> Result<Self, RouterError> {
        let coin_in = request.trade.coin_in;
        if (request.trade.amount, coin_in) == (TradeAmount::All, BTC) {
            wallet.utxos.retain(|offered| offered.utxo.coins.iter().next().is_none());
        }
        Self::trading(request, held(wallet, coin_in), owner).await
    }

    async fn of_claim(request: ClaimVouchers) -> Result<Self, RouterError> {
        let ClaimVouchers { claim, trade, recipients, .. } = request;
        let Some(trade) = trade else { return vaults::claim(claim, recipients.unwrap_or_default()).await };
        if trade.trade.coin_in != claim.coin || recipients.is_some() {
            let rule = "a claim's trade starts with the claimed coin, and names any recipients itself";
            return Err(RouterError::InvalidRequest(rule.to_owned()));
        }
        let (intention, claimed) = vaults::claim_intention(&claim).await?;
        let goal = Self::trading(trade, claimed.value, claim.owner.clone()).await?;
        Ok(vaults::claim_first(intention, claim.owner, goal))
    }

    /// `all` is what the amount `All` stands for.
    async fn trading(request: ExtendedTrade, all: u128, owner: String) -> Result<Self, RouterError> {
        let (coin_out, then) = (request.trade.coin_out, request.trade.then.clone());
        let trade = Trade::new(request, Some(all))?;
        match then {
            Some(then) => after_swap::goal(trade, coin_out, then, owner).await,
            None => Ok(Self::Trade {
                trade: trade.into(),
                arrange: Box::new(|_, legs| Ok(legs)),
                owner: None,
                burned: None,
            }),
        }
    }
}

fn held(wallet: &Wallet, coin: CoinId) -> u128 {
    let amount =
        |utxo: &runeway_api::Utxo| if coin == BTC { utxo.sats.into() } else { utxo.coins.value_of(&coin) };
    wallet.utxos.iter().fold(0, |sum, offered| sum.saturating_add(amount(&offered.utxo)))
}
