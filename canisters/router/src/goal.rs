//! What a request asks for, as the steps of one transaction around at most one trade.

mod after_swap;
mod liquidation;
mod plain;
mod plans;
pub mod rehearsal;
mod withdrawal;

use runeway_api::amm::LiquidityChange;
use runeway_api::exchange::{Offer, PoolState};
use runeway_api::lending::LendingPosition;
use runeway_api::router::{Action, ExtendedTrade, RouterError, TradeAmount, Venue};
use runeway_api::{CoinBalance, CoinId};
use runeway_tx::Wallet;

use crate::trade::{Payments, Priced, Trade};
use crate::{BTC, exchanges};

/// One intention.
#[derive(Clone)]
pub struct Step {
    pub exchange_id: String,
    pub offer: Offer,
}

/// What the exchanges say that the steps leave behind.
#[derive(Default)]
pub struct Aftermath {
    pub position: Option<LendingPosition>,
    pub liquidity: Option<LiquidityChange>,
}

/// Puts the other steps around a trade's legs.
pub type Arrange = Box<dyn Fn(&Priced, Vec<Step>) -> Result<Vec<Step>, RouterError>>;

pub enum Goal {
    /// One action, as its exchange offered it. The wallet makes `payments` of what it yields.
    Plain { step: Box<Step>, owner: String, aftermath: Box<Aftermath>, payments: Payments },
    /// `owner` signs, if any step touches a position. `burned` are the shares that a step withdraws.
    Trade { trade: Box<Trade>, arrange: Arrange, owner: Option<String>, burned: Option<u128> },
}

impl Goal {
    /// `owner` stands in where the action names none. UTXOs that must stay leave the `wallet`.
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

    /// `other` is a step on the pool that the trade goes around.
    fn around(
        mut trade: Trade,
        other: &Step,
        owner: String,
        arrange: impl Fn(&Priced, Vec<Step>) -> Result<Vec<Step>, RouterError> + 'static,
    ) -> Self {
        trade.scope.parents.extend(other.parent());
        Self::Trade { trade: trade.into(), arrange: Box::new(arrange), owner: Some(owner), burned: None }
    }

    pub fn trade(&self) -> Option<&Trade> {
        match self {
            Self::Plain { .. } => None,
            Self::Trade { trade, .. } => Some(trade),
        }
    }

    pub fn owner(&self) -> Option<&str> {
        match self {
            Self::Plain { owner, .. } => Some(owner),
            Self::Trade { owner, .. } => owner.as_deref(),
        }
    }
}

fn held(wallet: &Wallet, coin: CoinId) -> u128 {
    let amount =
        |utxo: &runeway_api::Utxo| if coin == BTC { utxo.sats.into() } else { utxo.coins.value_of(&coin) };
    wallet.utxos.iter().fold(0, |sum, offered| sum.saturating_add(amount(&offered.utxo)))
}

impl Step {
    /// On a pool of Runeway's as it is now, with no action yet.
    async fn blank(venue: &Venue, pool_address: &str) -> Result<(Self, PoolState), RouterError> {
        let state = exchanges::pool_state(venue, pool_address).await?;
        Ok((Self::on(&venue.exchange_id, pool_address, state.nonce, state.utxo.clone()), state))
    }

    fn on(exchange_id: &str, pool_address: &str, nonce: u64, pool_utxo: Option<runeway_api::Utxo>) -> Self {
        let offer = Offer {
            pool_address: pool_address.to_owned(),
            action: String::new(),
            action_params: String::new(),
            // What several intentions mean together is always bound.
            needs_binding: true,
            nonce,
            pool_utxo,
            input_coins: Vec::new(),
            output_coins: Vec::new(),
            queue_length: 0,
        };
        Self { exchange_id: exchange_id.to_owned(), offer }
    }

    /// The transaction that it spends from.
    pub fn parent(&self) -> Option<bitcoin::Txid> {
        self.offer.pool_utxo.as_ref().map(|utxo| utxo.txid.into())
    }

    /// Another action on the same pool. Amounts of zero are left out.
    fn with(&self, action: &str, paid: &[(CoinId, u128)], taken: &[(CoinId, u128)]) -> Self {
        let coins = |list: &[(CoinId, u128)]| {
            list.iter()
                .filter(|(_, value)| *value > 0)
                .map(|&(id, value)| CoinBalance { id, value })
                .collect()
        };
        let (action, input_coins, output_coins) = (action.to_owned(), coins(paid), coins(taken));
        let offer = Offer { action, input_coins, output_coins, needs_binding: true, ..self.offer.clone() };
        Self { exchange_id: self.exchange_id.clone(), offer }
    }
}
