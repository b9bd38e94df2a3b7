//! Picks the module that makes the goal for each kind of action.

use runeway_api::CoinId;
use runeway_api::router::{Action, ExtendedTrade, RouterError, TradeAmount};
use runeway_tx::Wallet;

use super::kinds::Goal;
use super::{after_swap, liquidation, plain, plans, withdrawal};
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
            plain => plain::goal(plain, owner).await,
        }
    }

    async fn of_trade(
        request: ExtendedTrade,
        owner: String,
        wallet: &mut Wallet,
    ) -> Result<Self, RouterError> {
        let (coin_in, coin_out, then) =
            (request.trade.coin_in, request.trade.coin_out, request.trade.then.clone());
        if (request.trade.amount, coin_in) == (TradeAmount::All, BTC) {
            wallet.utxos.retain(|offered| offered.utxo.coins.iter().next().is_none());
        }
        let trade = Trade::new(request, Some(held(wallet, coin_in)))?;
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
