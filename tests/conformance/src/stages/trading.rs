//! Mines blocks of random actions, which build on each other where they share a pool.

use anyhow::{Result, bail};
use rand::Rng;
use rand::seq::index;
use runeway_api::amm::{AddLiquidityRequest, Guards, WithdrawLiquidityRequest};
use runeway_api::lending::{BorrowRequest, DepositRequest, RepayRequest};
use runeway_api::router::{Action, Commission, Leverage, Portion, Recipient, TradeAmount, TradeRequest};
use runeway_client::{ScriptKind, Signer};

use crate::setup::{Market, times};
use crate::tally::LEAST_SIGNED;

const USERS_PER_BLOCK: usize = 20;
const MAX_BLOCKS: u32 = 100;

pub fn run(market: &mut Market) -> Result<()> {
    let mut last_refusal = None;
    for _ in 0..MAX_BLOCKS {
        let mut promises = Vec::new();
        for at in index::sample(&mut market.random, market.users.len(), USERS_PER_BLOCK) {
            let user = market.users[at].clone();
            let action = choose(market, &user);
            // The router may refuse a random action, but whatever it does prepare must go through.
            match market.ree.prepare(&user, action) {
                Ok(prepared) => promises.extend(market.ree.invoke_with_promises(&user, prepared)?.1),
                Err(refusal) => last_refusal = Some(refusal),
            }
        }
        market.ree.settle_promises(&promises)?;
        if market.ree.chain.tally.signed.len() >= LEAST_SIGNED {
            return Ok(());
        }
    }
    bail!("the router prepares too little; it last said {last_refusal:?}")
}

pub fn choose(market: &mut Market, user: &Signer) -> Action {
    let (pool, unit) = market.pools[market.random.gen_range(0..market.pools.len())].clone();
    let (world, pool_address, owner) = (&mut market.ree.chain.world, market.lending.clone(), user.owner());
    let (shares, debt) = (world.shares(&pool, user), world.loan(&pool_address, user).debt);
    let size = market.random.gen_range(2_000..6_000);
    match market.random.gen_range(0..10) {
        0 | 1 if shares > 0 => {
            let shares = Some(shares / 10);
            Action::WithdrawLiquidity(WithdrawLiquidityRequest {
                pool_address: pool,
                owner,
                shares,
                ..Default::default()
            })
        }
        0 | 1 => {
            let desired = vec![times(unit, size)];
            Action::AddLiquidity(AddLiquidityRequest { pool_address: pool, desired, ..Default::default() })
        }
        2 | 3 if debt > 0 => Action::Repay(RepayRequest { pool_address, owner, ..Default::default() }),
        2 => Action::Borrow(BorrowRequest { pool_address, owner, sats: size * 100, ..Default::default() }),
        3 => {
            let (borrow_sats, own_sats) = (size * 50, Some(size * 150));
            Action::Leverage(Leverage { pool_address, borrow_sats, own_sats, ..Default::default() })
        }
        4 => Action::Deposit(DepositRequest { pool_address, owner, sats: size * 100, ..Default::default() }),
        _ => trade(market).into(),
    }
}

fn trade(market: &mut Market) -> TradeRequest {
    let random = &mut market.random;
    let pair = index::sample(random, market.coins.len(), 2);
    let [sold, bought] = [0, 1].map(|side| market.coins[pair.index(side)]);
    let size = [300, 3_000, 30_000][random.gen_range(0..3)] + random.gen_range(0..100);
    let amount = match random.gen_bool(0.7) {
        true => TradeAmount::ExactIn(times(sold, size).value),
        false => TradeAmount::ExactOut(times(bought, size).value),
    };
    let mut trade = TradeRequest::new(sold.id, bought.id, amount);
    let address = market.ree.chain.world.empty_wallet(ScriptKind::P2tr, None).owner();
    match random.gen_range(0..5) {
        0 => trade.guards = Some(Guards { deadline: Some(100_000), ..Guards::default() }),
        1 => trade.affiliates = Some(vec![Commission { address, bps: 25 }]),
        2 => {
            trade.recipients =
                Some(vec![Recipient { address, takes: Portion::AtMost(times(bought, 100).value) }])
        }
        _ => {}
    }
    trade
}
