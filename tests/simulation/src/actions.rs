//! The moves of honest users, of the owner and of miners.

use std::time::Duration;

use anyhow::Result;
use rand::Rng;
use rand::seq::SliceRandom;
use runeway_api::Page;
use runeway_api::admin::SetPausedRequest;
use runeway_api::amm::*;
use runeway_api::exchange::{FlashQuote, PoolRequest};
use runeway_api::ledger::MineRequest;
use runeway_api::lending::*;
use runeway_api::router::*;
use runeway_client::{AMM_ID, LENDING_ID, Signer};
use runeway_tests::*;

use crate::pools::{COINS, Market, OLD_MARKETS, worth};
use crate::simulation::{Move, Simulation, Then};

pub const ACTIONS: &[Move] = &[
    ("mine", 110, mine),
    ("reconcile", 8, reconcile),
    ("swap exact in", 30, |it| it.trade(false, |_, trade| trade)),
    ("swap exact out", 15, |it| it.trade(true, |_, trade| trade)),
    ("swap with terms", 10, |it| it.trade(false, with_options)),
    ("swap and then", 12, swap_and_then),
    ("flash swap", 5, flash_swap),
    ("add liquidity", 12, |it| add_liquidity(it, 2)),
    ("add one coin", 6, |it| add_liquidity(it, 1)),
    ("withdraw liquidity", 10, |it| {
        let (user, pool_address, shares) = it.any_shares();
        it.act(
            &user,
            Action::WithdrawLiquidity(WithdrawLiquidityRequest {
                pool_address,
                owner: user.owner(),
                shares,
                ..Default::default()
            }),
        )
    }),
    ("transfer shares", 5, |it| {
        let ((user, pool_address, shares), to) = (it.any_shares(), it.any_user().owner());
        it.act(
            &user,
            Action::TransferShares(TransferSharesRequest {
                pool_address,
                owner: user.owner(),
                to,
                shares,
                deadline: None,
            }),
        )
    }),
    ("collect AMM fees", 3, |it| {
        let (user, pool_address) = (it.users[0].clone(), it.any_pool().address);
        it.act(&user, Action::CollectAmmFees(PoolRequest { pool_address }))
    }),
    ("deposit", 10, |it| {
        let (sats, to) = (it.any_amount(BTC), it.perhaps_another());
        it.lend(|pool_address, owner| {
            Action::Deposit(DepositRequest { pool_address, owner, sats, to, deadline: None })
        })
    }),
    ("withdraw", 8, |it| {
        let sats = it.amount_or_all(BTC);
        it.lend(|pool_address, owner| {
            Action::Withdraw(WithdrawRequest { pool_address, owner, sats, deadline: None })
        })
    }),
    ("borrow", 14, |it| {
        let sats = it.any_amount(BTC) / 4 + 100_000;
        it.lend(|pool_address, owner| {
            Action::Borrow(BorrowRequest { pool_address, owner, sats, ..Default::default() })
        })
    }),
    ("repay", 10, |it| {
        let (sats, to) = (it.amount_or_all(BTC), it.perhaps_another());
        it.lend(|pool_address, owner| {
            Action::Repay(RepayRequest { pool_address, owner, sats, to, ..Default::default() })
        })
    }),
    ("add collateral", 4, |it| {
        let (user, Market { address: pool_address, rune }, to) =
            (it.any_user(), it.any_market(), it.perhaps_another());
        let collateral = it.any_amount(rune) / 4;
        it.act(
            &user,
            Action::AddCollateral(AddCollateralRequest {
                pool_address,
                owner: user.owner(),
                collateral,
                to,
                deadline: None,
            }),
        )
    }),
    ("withdraw collateral", 8, |it| {
        it.lend(|pool_address, owner| {
            Action::WithdrawCollateral(WithdrawCollateralRequest {
                pool_address,
                owner,
                ..Default::default()
            })
        })
    }),
    ("liquidate", 8, |it| liquidate(it, false)),
    ("flash liquidate", 8, |it| liquidate(it, true)),
    ("flash loan", 3, |it| {
        let request = FlashLoanRequest { pool_address: it.any_market().address, sats: it.any_amount(BTC) };
        let quote = it.world.query(LENDING, "pre_flash_loan", request);
        it.accept_flash(LENDING_ID, quote.ok())
    }),
    ("collect lending fees", 2, |it| {
        let (user, pool_address) = (it.users[0].clone(), it.any_market().address);
        it.act(&user, Action::CollectLendingFees(PoolRequest { pool_address }))
    }),
    ("borrow and swap", 4, |it| {
        let (sats, coin_out) = (it.any_amount(BTC) / 8 + 100_000, COINS[it.random.gen_range(1..4)]);
        let borrow = |pool_address, owner| BorrowRequest { pool_address, owner, sats, ..Default::default() };
        it.lend(|market, owner| {
            Action::BorrowAndSwap(BorrowAndSwap {
                borrow: borrow(market, owner),
                coin_out,
                route: None,
                guards: None,
            })
        })
    }),
    ("leverage", 5, |it| {
        let borrow_sats = it.any_amount(BTC) / 8 + 100_000;
        it.lend(|pool_address, _| {
            Action::Leverage(Leverage {
                pool_address,
                borrow_sats,
                own_sats: Some(borrow_sats * 2),
                ..Default::default()
            })
        })
    }),
    ("repay with collateral", 5, |it| {
        it.lend(|pool_address, _| {
            Action::RepayWithCollateral(RepayWithCollateral { pool_address, ..Default::default() })
        })
    }),
    ("register a transaction", 2, |it| {
        let txid = it.recent.last().copied().unwrap_or_default();
        it.submit(
            ROUTER,
            "register_tx",
            RegisterTxRequest { txid, request_id: it.step.to_string(), memo: None, callback: None },
            Then::Count,
        );
        Ok(())
    }),
    ("post a price", 12, |it| {
        let price = 0.125 * it.random.gen_range(0.75..1.15);
        it.post_price(price);
        Ok(())
    }),
    ("change a fee", 2, |it| {
        let (fee_bps, protocol_share_bps) =
            ([0, 1, 30, 100][it.random.gen_range(0..4)], it.random.gen_range(0..=5_000));
        let changed = PoolType {
            name: CONSTANT_PRODUCT.to_owned(),
            amp: None,
            fee_bps,
            protocol_share_bps,
            is_disabled: false,
        };
        it.submit(AMM, "set_pool_type", changed, Then::Count);
        Ok(())
    }),
    ("change limits", 1, |it| {
        let limits =
            LimitChanges { protocol_share_bps: Some(it.random.gen_range(0..=5_000)), ..Default::default() };
        let request = SetLimitsRequest { pool_address: it.any_market().address, limits };
        it.submit(LENDING, "set_limits", request, Then::Count);
        Ok(())
    }),
    ("pause or resume", 6, |it| {
        let (exchange, paused) =
            (*it.auditor.exchanges().choose(&mut it.random).unwrap_or(&AMM), it.random.gen_bool(0.08));
        it.submit(exchange, "set_paused", SetPausedRequest { pool_address: None, paused }, Then::Count);
        Ok(())
    }),
];

impl Simulation {
    /// Posts a price for SILVER.
    pub fn post_price(&mut self, price: f64) {
        let request =
            PostPriceRequest { pool_address: self.markets[1].address.clone(), price: format!("{price:.6}") };
        self.submit(LENDING, "post_price", request, Then::Count);
    }

    fn perhaps_another(&mut self) -> Option<String> {
        self.random.gen_bool(0.2).then(|| self.any_user().owner())
    }

    fn amount_or_all(&mut self, id: runeway_api::CoinId) -> Option<u128> {
        self.random.gen_bool(0.6).then(|| self.any_amount(id) / 4)
    }

    /// A user, a pool, and a part of the user's shares. The first provider keeps the pool alive.
    pub fn any_shares(&mut self) -> (Signer, String, Option<u128>) {
        let (user, pool) = (self.any_user(), self.any_pool().address);
        let held = self.auditor.books(&pool).map_or(0, |books| books.position(&user.owner()).shares);
        let part = if user.owner() == self.users[0].owner() {
            held / 1_000
        } else {
            held / self.random.gen_range(1..4)
        };
        (user, pool, Some(part))
    }

    /// A market and a borrower in it.
    pub fn any_liquidatable(&mut self) -> Option<(String, String)> {
        self.markets[..OLD_MARKETS].iter().find_map(|market| {
            let request = LiquidatableRequest { pool_address: market.address.clone(), ..Default::default() };
            let loans = self.world.query::<Page<Loan, LoanCursor>>(LENDING, "list_liquidatable", request);
            Some((market.address.clone(), loans.ok()?.items.pop()?.borrower))
        })
    }

    fn lend(&mut self, action: impl FnOnce(String, String) -> Action) -> Result<()> {
        let (user, market) = (self.any_user(), self.any_market());
        self.act(&user, action(market.address, user.owner()))
    }

    /// Starts a random trade. If it would drive a price far from where it opened, its direction is reversed.
    fn trade(
        &mut self,
        is_exact_out: bool,
        adjust: fn(&mut Self, TradeRequest) -> TradeRequest,
    ) -> Result<()> {
        let (user, pool) = (self.any_user(), self.any_pool());
        let mut ends: Vec<_> = COINS.choose_multiple(&mut self.random, 2).copied().collect();
        let (pool, books) = (&pool, self.auditor.books(&pool.address));
        let reserves = books.map_or([0; 2], |books| [0, 1].map(|side| books.balances[side].coin.value));
        let scarce = |side: usize| reserves[side] * worth(pool.coins[1 - side], 10_000);
        if let Some(side) = (0..2).find(|&side| scarce(side) * 3 < scarce(1 - side) * 2) {
            ends = vec![pool.coins[side], pool.coins[1 - side]];
        }
        let amount = match is_exact_out {
            true => TradeAmount::ExactOut(self.any_amount(ends[1])),
            false => TradeAmount::ExactIn(self.any_amount(ends[0])),
        };
        let trade = adjust(self, TradeRequest::new(ends[0], ends[1], amount));
        self.act(&user, trade)
    }

    fn accept_flash(&mut self, exchange_id: &str, quote: Option<FlashQuote>) -> Result<()> {
        let user = self.any_user();
        let plan = quote
            .map(|quote| self.world.plan(&user, &[(exchange_id, &quote.take), (exchange_id, &quote.repay)]));
        plan.and_then(|plan| self.world.compose(&user, &plan).ok())
            .map_or(Ok(()), |unsigned| self.invoke(&user, unsigned))
    }
}

/// Mines the whole mempool, or only what came before the transaction that pays too little.
fn mine(it: &mut Simulation) -> Result<()> {
    it.world.sandbox().advance_time(Duration::from_secs(it.random.gen_range(0..it.block_seconds)));
    let mut only = None;
    if let Some((underpaid, _)) = it.notebook.underpaid.filter(|&(_, until)| it.step < until) {
        only = Some(it.mempool()?.into_iter().take_while(|txid| *txid != underpaid).collect());
    }
    it.mine_as(MineRequest { blocks: 1, only, silent: None });
    Ok(())
}

/// Reconciles a pool that lags the ledger, as anybody can see. If none lags, any pool is taken.
fn reconcile(it: &mut Simulation) -> Result<()> {
    let any = if it.random.gen_bool(0.7) {
        (AMM, it.any_pool().address)
    } else {
        (LENDING, it.any_market().address)
    };
    let any = it.perhaps_any_vault().unwrap_or(any);
    let (exchange, pool_address) = it.auditor.lagging().choose(&mut it.random).cloned().unwrap_or(any);
    it.submit_anonymously(exchange, "reconcile", PoolRequest { pool_address }, Then::Count)
}

fn with_options(it: &mut Simulation, trade: TradeRequest) -> TradeRequest {
    let deadline = Some(it.auditor.chain.height() + 1);
    TradeRequest {
        referral: Some(Commission { address: it.any_user().owner(), bps: 30 }),
        recipients: Some(vec![Recipient {
            address: it.any_user().owner(),
            takes: Portion::AtMost(it.any_amount(trade.coin_out)),
        }]),
        guards: Some(Guards { deadline, ..Guards::default() }),
        ..trade
    }
}

fn swap_and_then(it: &mut Simulation) -> Result<()> {
    let (user, pool, Market { address: pool_address, rune }, to) =
        (it.any_user(), it.any_pool(), it.any_market(), it.perhaps_another());
    let (coin_out, then) = match it.random.gen_range(0..4) {
        0 => (pool.coins[1], AfterSwap::AddLiquidity { pool_address: pool.address, to, min_shares: None }),
        1 => (BTC, AfterSwap::Deposit { pool_address, to }),
        2 => (rune, AfterSwap::AddCollateral { pool_address, to }),
        _ => (BTC, AfterSwap::Repay { pool_address, to }),
    };
    let coin_in = if coin_out == BTC { rune } else { BTC };
    let trade = TradeRequest::new(coin_in, coin_out, TradeAmount::ExactIn(it.any_amount(coin_in) / 2));
    it.act(&user, TradeRequest { then: Some(then), ..trade })
}

fn flash_swap(it: &mut Simulation) -> Result<()> {
    let (pool, [taken, repaid]) = (it.any_pool(), [(); 2].map(|()| it.random.gen_range(0..2)));
    let take = coin(pool.coins[taken], it.any_amount(pool.coins[taken]));
    let request =
        FlashSwapRequest { pool_address: pool.address, take, repay_in: pool.coins[repaid], deadline: None };
    let quote = it.world.query(AMM, "pre_flash_swap", request);
    it.accept_flash(AMM_ID, quote.ok())
}

fn add_liquidity(it: &mut Simulation, coins: usize) -> Result<()> {
    let (user, pool, to) = (it.any_user(), it.any_pool(), it.perhaps_another());
    let chosen: Vec<_> = pool.coins.choose_multiple(&mut it.random, coins).copied().collect();
    let desired = chosen.into_iter().map(|id| coin(id, it.any_amount(id))).collect();
    it.act(
        &user,
        Action::AddLiquidity(AddLiquidityRequest {
            pool_address: pool.address,
            desired,
            to,
            ..Default::default()
        }),
    )
}

fn liquidate(it: &mut Simulation, is_flash: bool) -> Result<()> {
    let (user, max_sats) = (it.any_user(), it.amount_or_all(BTC));
    let Some((pool_address, borrower)) = it.any_liquidatable() else { return Ok(()) };
    let action = match is_flash {
        true => {
            Action::FlashLiquidate(FlashLiquidate { pool_address, borrower, max_sats, ..Default::default() })
        }
        false => Action::Liquidate(LiquidateRequest {
            pool_address,
            owner: user.owner(),
            borrower,
            max_sats,
            deadline: None,
        }),
    };
    it.act(&user, action)
}
