//! Runs every action of both exchanges and every plan of the router, each in a block of its own. A plan
//! is several actions around a trade, in one transaction.

use anyhow::{Context, Result, ensure};
use runeway_api::admin::SetFeeRecipientRequest;
use runeway_api::amm::{AddLiquidityRequest, Guards, TransferSharesRequest, WithdrawLiquidityRequest};
use runeway_api::exchange::PoolRequest;
use runeway_api::lending::{
    AddCollateralRequest, BorrowRequest, DepositRequest, LiquidateRequest, RepayRequest,
    WithdrawCollateralRequest, WithdrawRequest,
};
use runeway_api::router::TradeAmount::{All, ExactIn, ExactOut};
use runeway_api::router::{
    Action, AfterSwap, BorrowAndSwap, Commission, ExchangeCall, FlashLiquidate, Leverage, Portion, Recipient,
    RepayWithCollateral, RouteOptions, TradeRequest,
};
use runeway_client::{LENDING_ID, ScriptKind};
use runeway_tests::{AMM, BTC, LENDING};

use crate::setup::{Market, open_lending, times};

pub fn run(market: &mut Market) -> Result<()> {
    // A large loan stays open meanwhile, so that there are fees to collect.
    let (pool_address, owner) = (market.lending.clone(), market.users[21].owner());
    let repay =
        RepayRequest { pool_address: pool_address.clone(), owner: owner.clone(), ..Default::default() };
    let borrow = BorrowRequest { pool_address, owner, sats: 80_000_000, ..Default::default() };
    act(market, 21, Action::Borrow(borrow), "borrow")?;
    trades(market)?;
    liquidity(market)?;
    loans(market)?;
    act(market, 21, Action::Repay(repay), "repay")?;
    liquidations(market)?;
    fees(market)?;
    pledges_from_busy_pools(market)
}

/// Runs an action, and checks its intentions against the names in `expected`. Several swaps in a row
/// count as one.
fn act(market: &mut Market, user: usize, action: impl Into<Action>, expected: &str) -> Result<()> {
    let settled = market.ree.act_and_settle(&market.users[user], action);
    let mut actions = settled.with_context(|| format!("at {expected}"))?;
    actions.dedup();
    ensure!(actions.join(" ") == expected, "the router plans {actions:?} instead of {expected}");
    Ok(())
}

fn trades(market: &mut Market) -> Result<()> {
    let [whole, cents, fine] = [1, 2, 3].map(|at| market.coins[at]);
    let [first, second, third] = [ScriptKind::P2tr, ScriptKind::P2wpkh, ScriptKind::P2sh]
        .map(|kind| market.ree.chain.world.empty_wallet(kind, None).owner());
    let sale = TradeRequest::new(whole.id, BTC, ExactIn(5_000));
    let path: Vec<&str> = [0, 4, 5].map(|at| market.pools[at].0.as_str()).into();
    let trades = [
        // This trade is large enough to split across pools.
        TradeRequest::new(BTC, whole.id, ExactIn(5_000_000)),
        TradeRequest::new(whole.id, BTC, ExactOut(5_000_000)),
        TradeRequest::new(BTC, fine.id, ExactIn(300_000)).along(&path),
        TradeRequest::new(fine.id, cents.id, ExactOut(times(cents, 2_000).value)),
        TradeRequest {
            guards: Some(Guards { deadline: Some(100_000), ..Guards::default() }),
            ..sale.clone()
        },
        TradeRequest {
            affiliates: Some(vec![Commission { address: first.clone(), bps: 15 }]),
            referral: Some(Commission { address: second, bps: 10 }),
            ..sale
        },
        TradeRequest {
            recipients: Some(vec![
                Recipient { address: first, takes: Portion::Exactly(1_000) },
                Recipient { address: third, takes: Portion::Rest },
            ]),
            ..TradeRequest::new(BTC, whole.id, ExactIn(500_000))
        },
    ];
    for (user, trade) in (8..).zip(trades) {
        act(market, user, trade, "swap")?;
    }

    // A wallet that has runes and no sats: its trade has to pay the miner.
    let poor = market.ree.chain.world.empty_wallet(ScriptKind::P2tr, None);
    let recipients = Some(vec![Recipient { address: poor.owner(), takes: Portion::Rest }]);
    act(
        market,
        8,
        TradeRequest { recipients, ..TradeRequest::new(BTC, whole.id, ExactIn(500_000)) },
        "swap",
    )?;
    let prepared = market.ree.prepare(&poor, TradeRequest::new(whole.id, cents.id, All))?;
    ensure!(prepared.quote.as_ref().is_some_and(|quote| quote.fee_swap_sats > 0), "there is no fee swap");
    let (_, promises) = market.ree.invoke_with_promises(&poor, prepared)?;
    market.ree.settle_promises(&promises)
}

fn liquidity(market: &mut Market) -> Result<()> {
    let (pool, whole) = (market.pools[0].0.clone(), market.coins[1]);
    let (at, owner, friend) = (|| pool.clone(), market.users[10].owner(), market.users[11].owner());
    let add = |desired| {
        Action::AddLiquidity(AddLiquidityRequest { pool_address: at(), desired, ..Default::default() })
    };
    act(market, 10, add(vec![times(market.coins[0], 10_000), times(whole, 10_000)]), "add_liquidity")?;
    act(market, 10, add(vec![times(whole, 10_000)]), "add_liquidity")?;
    let then = Some(AfterSwap::AddLiquidity { pool_address: at(), to: None, min_shares: None });
    let sale = TradeRequest::new(market.coins[2].id, BTC, ExactIn(times(market.coins[2], 5_000).value));
    act(market, 10, TradeRequest { then, ..sale.along(&[&market.pools[2].0]) }, "swap add_liquidity")?;

    let shares = Some(50_000);
    let transfer = TransferSharesRequest {
        pool_address: at(),
        owner: owner.clone(),
        to: friend,
        shares,
        deadline: None,
    };
    act(market, 10, Action::TransferShares(transfer), "transfer_shares")?;
    let withdrawal = WithdrawLiquidityRequest { pool_address: at(), owner, ..Default::default() };
    act(market, 10, Action::WithdrawLiquidity(withdrawal), "withdraw_liquidity")
}

fn loans(market: &mut Market) -> Result<()> {
    let (address, owner, whole) = (market.lending.clone(), market.users[14].owner(), market.coins[1].id);
    let (at, owner) = (|| address.clone(), || owner.clone());
    let borrow = BorrowRequest { pool_address: at(), owner: owner(), sats: 500_000, ..Default::default() };
    let sale =
        |then| TradeRequest { then: Some(then), ..TradeRequest::new(whole, BTC, ExactIn(2_000)) }.into();
    let call = ExchangeCall {
        exchange_id: LENDING_ID.to_owned(),
        pool_address: at(),
        action: "deposit".to_owned(),
        ..Default::default()
    };
    let pledge = AfterSwap::AddCollateral { pool_address: at(), to: None };
    let steps: [(Action, &str); 14] = [
        (
            Action::Deposit(DepositRequest {
                pool_address: at(),
                owner: owner(),
                sats: 700_000,
                ..Default::default()
            }),
            "deposit",
        ),
        (sale(AfterSwap::Deposit { pool_address: at(), to: None }), "swap deposit"),
        (sale(AfterSwap::Call(call)), "swap deposit"),
        (
            Action::Withdraw(WithdrawRequest { pool_address: at(), owner: owner(), ..Default::default() }),
            "withdraw",
        ),
        (
            Action::AddCollateral(AddCollateralRequest {
                pool_address: at(),
                owner: owner(),
                collateral: 20_000,
                ..Default::default()
            }),
            "add_collateral",
        ),
        (
            TradeRequest { then: Some(pledge), ..TradeRequest::new(BTC, whole, ExactIn(200_000)) }.into(),
            "swap add_collateral",
        ),
        (Action::Borrow(borrow.clone()), "borrow"),
        (
            Action::WithdrawCollateral(WithdrawCollateralRequest {
                pool_address: at(),
                owner: owner(),
                collateral: Some(1_000),
                deadline: None,
            }),
            "withdraw_collateral",
        ),
        (
            Action::BorrowAndSwap(BorrowAndSwap {
                borrow,
                coin_out: market.coins[3].id,
                route: None,
                guards: None,
            }),
            "borrow swap",
        ),
        (sale(AfterSwap::Repay { pool_address: at(), to: None }), "swap repay"),
        (Action::Repay(RepayRequest { pool_address: at(), owner: owner(), ..Default::default() }), "repay"),
        (
            Action::Leverage(Leverage {
                pool_address: at(),
                borrow_sats: 400_000,
                own_sats: Some(800_000),
                ..Default::default()
            }),
            "borrow swap add_collateral",
        ),
        (
            Action::RepayWithCollateral(RepayWithCollateral {
                pool_address: at(),
                sats: Some(150_000),
                ..Default::default()
            }),
            "withdraw_collateral swap repay",
        ),
        (
            Action::RepayWithCollateral(RepayWithCollateral { pool_address: at(), ..Default::default() }),
            "withdraw_collateral swap repay",
        ),
    ];
    steps.into_iter().try_for_each(|(action, expected)| act(market, 14, action, expected))
}

fn liquidations(market: &mut Market) -> Result<()> {
    let (address, owners) =
        (market.lending.clone(), market.users.iter().map(|user| user.owner()).collect::<Vec<_>>());
    let (at, owner) = (|| address.clone(), |user: usize| owners[user].clone());
    for user in 16..19 {
        let (sats, collateral) = (999_000, Some(20_000));
        let borrow =
            BorrowRequest { pool_address: at(), owner: owner(user), sats, collateral, deadline: None };
        act(market, user, Action::Borrow(borrow), "borrow")?;
    }
    market.ree.chain.world.set_price(&address, "75")?;
    let plain =
        LiquidateRequest { pool_address: at(), owner: owner(19), borrower: owner(16), ..Default::default() };
    act(market, 19, Action::Liquidate(plain), "liquidate")?;
    let flash = |user| {
        Action::FlashLiquidate(FlashLiquidate {
            pool_address: at(),
            borrower: owner(user),
            ..Default::default()
        })
    };
    act(market, 19, flash(17), "flash_loan liquidate swap flash_repay")?;

    // With too little cash left for a flash loan, the sats come from a pool.
    let sats = 98_500_000;
    let withdrawal =
        WithdrawRequest { pool_address: at(), owner: owner(6), sats: Some(sats), deadline: None };
    act(market, 6, Action::Withdraw(withdrawal), "withdraw")?;
    act(market, 19, flash(18), "flash_swap liquidate flash_repay")?;
    market.ree.chain.world.set_price(&address, "100")?;
    let deposit = DepositRequest { pool_address: at(), owner: owner(6), sats, ..Default::default() };
    act(market, 6, Action::Deposit(deposit), "deposit")
}

/// Pledges runes that come from a pool with a pending transaction. The market has to learn that the
/// pool's unconfirmed UTXO carries its rune. The Orchestrator lists only one rune of an output, so a
/// pledge of the other may have to wait for a block.
fn pledges_from_busy_pools(market: &mut Market) -> Result<()> {
    let on_cents = open_lending(&mut market.ree, &market.users[7], market.coins[2].id, "1")?;
    for (pool_address, first_hop, is_listed) in [(market.lending.clone(), 2, true), (on_cents, 0, false)] {
        let path = [first_hop, 4].map(|at| market.pools[at].0.clone());
        let sale = TradeRequest::new(market.coins[1].id, market.coins[2].id, ExactIn(1_000));
        market.ree.act(&market.users[22], sale.along(&[&path[1]]))?;
        let route = Some(RouteOptions { path: Some(path.into()), ..Default::default() });
        let leverage = Leverage {
            pool_address,
            borrow_sats: 200_000,
            own_sats: Some(600_000),
            route,
            ..Default::default()
        };
        let pledge = |market: &mut Market| {
            act(market, 23, Action::Leverage(leverage.clone()), "borrow swap add_collateral")
        };
        match pledge(market) {
            Err(refusal) if !is_listed && format!("{refusal:#}").contains("not known to carry") => {
                market.ree.settle(&[])?;
                pledge(market)?;
            }
            outcome => outcome?,
        }
    }
    Ok(())
}

fn fees(market: &mut Market) -> Result<()> {
    for exchange in [AMM, LENDING] {
        let recipient = SetFeeRecipientRequest { address: market.users[20].owner() };
        market.ree.chain.world.update::<()>(exchange, "set_fee_recipient", recipient)?;
    }
    let (pool, lending) = (market.pools[0].0.clone(), market.lending.clone());
    act(market, 20, Action::CollectAmmFees(PoolRequest { pool_address: pool }), "collect_fees")?;
    act(market, 20, Action::CollectLendingFees(PoolRequest { pool_address: lending }), "collect_fees")
}
