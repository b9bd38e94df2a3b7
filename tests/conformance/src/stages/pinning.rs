//! Measures what a stranger pays to pin a pool, which is to shut others out of it for one block.

use anyhow::{Context, Result, ensure};
use runeway_api::amm::{AddLiquidityRequest, WithdrawLiquidityRequest};
use runeway_api::lending::{DepositRequest, WithdrawRequest};
use runeway_api::orchestrator::MAX_QUEUE_LENGTH;
use runeway_api::router::{Action, TradeAmount, TradeRequest};
use runeway_client::{ScriptKind, Signer};
use runeway_tests::{BTC, coin};

use crate::payment::{Coin, Payment};
use crate::ree::Signed;
use crate::setup::Market;

const MAX_CLUSTER_LENGTH: usize = 64;
const MAX_CLUSTER_WEIGHT: u64 = 404_000;
const MAX_TX_VBYTES: u64 = 100_000;
/// Above the smallest amount of any action.
const ORDINARY_AMOUNT: u128 = 100_000;
/// The users who funded the first pool and the lending market.
const PROVIDER: usize = 0;
const LENDER: usize = 6;

pub fn run(market: &mut Market) -> Result<()> {
    let strangers = strangers(market)?;
    let (pool, lending, rune) = (market.pools[0].0.clone(), market.lending.clone(), market.coins[1].id);
    let add = |_: &Signer, sats| {
        let desired = vec![coin(BTC, sats)];
        Action::AddLiquidity(AddLiquidityRequest {
            pool_address: pool.clone(),
            desired,
            ..Default::default()
        })
    };
    let remove = |user: &Signer, shares| {
        let (pool_address, owner, shares) = (pool.clone(), user.owner(), Some(shares));
        Action::WithdrawLiquidity(WithdrawLiquidityRequest {
            pool_address,
            owner,
            shares,
            ..Default::default()
        })
    };
    let deposit = |user: &Signer, sats| {
        Action::Deposit(DepositRequest {
            pool_address: lending.clone(),
            owner: user.owner(),
            sats,
            ..Default::default()
        })
    };
    let withdraw = |user: &Signer, sats| {
        let (pool_address, owner) = (lending.clone(), user.owner());
        Action::Withdraw(WithdrawRequest { pool_address, owner, sats: Some(sats), deadline: None })
    };
    let buy =
        |_: &Signer, sats| TradeRequest::new(BTC, rune, TradeAmount::ExactIn(sats)).along(&[&pool]).into();
    // A queue's last places take only exits, such as withdrawals, so the stranger needs something to
    // take out.
    for (entry, sats) in [(&add as &Recipe, 3_000_000), (&deposit, 1_000_000)] {
        for stranger in &strangers[strangers.len() - 4..] {
            market.ree.act(stranger, entry(stranger, sats))?;
        }
        market.ree.settle(&[])?;
    }
    fill_queue(market, &strangers, "swaps", &pool, (&buy, &remove), PROVIDER)?;
    fill_queue(market, &strangers, "additions of liquidity", &pool, (&add, &remove), PROVIDER)?;
    fill_queue(market, &strangers, "deposits", &lending, (&deposit, &withdraw), LENDER)?;

    let exit = remove(&market.users[PROVIDER], ORDINARY_AMOUNT);
    for by_size in [false, true] {
        let sats = smallest(market, &strangers[0], &buy)?;
        let swap = market.ree.act(&strangers[0], buy(&strangers[0], sats))?;
        pin_change(market, &strangers[0], &swap, by_size, &exit)?;
    }
    Ok(())
}

/// Makes an action for a wallet and an amount.
type Recipe<'a> = dyn Fn(&Signer, u128) -> Action + 'a;

/// One wallet for each place of a queue, since REE spends only confirmed coins.
fn strangers(market: &mut Market) -> Result<Vec<Signer>> {
    let world = &mut market.ree.chain.world;
    let wallets: Vec<Signer> =
        (0..MAX_QUEUE_LENGTH).map(|_| world.empty_wallet(ScriptKind::P2tr, None)).collect();
    let mut payment = Payment::new(&market.fresh_coins(wallets.len() + 1)?);
    for wallet in &wallets {
        payment = payment.paying(wallet.payment.address().script_pubkey(), 5_000_000);
    }
    market.ree.mine_only(&[payment.signed(&market.payer, 0)?])?;
    Ok(wallets)
}

/// The least amount for which the router prepares an action.
fn smallest(market: &mut Market, user: &Signer, recipe: &Recipe) -> Result<u128> {
    let (mut refused, mut prepared) = (0, ORDINARY_AMOUNT);
    market.ree.prepare(user, recipe(user, ORDINARY_AMOUNT))?;
    while prepared - refused > 1 {
        let middle = refused.midpoint(prepared);
        match market.ree.chain.world.prepare(user, recipe(user, middle)) {
            Ok(_) => prepared = middle,
            Err(_) => refused = middle,
        }
    }
    Ok(prepared)
}

#[derive(Default)]
struct Bill {
    txs: usize,
    vbytes: usize,
    sats: u64,
}

impl Bill {
    fn add(&mut self, tx: &bitcoin::Transaction, fee: u64) {
        (self.txs, self.vbytes, self.sats) = (self.txs + 1, self.vbytes + tx.vsize(), self.sats + fee);
    }

    fn print(&self, what: &str) {
        println!(
            "Pinning, {what}: {} transactions, {} vbytes, {} sats in fees",
            self.txs, self.vbytes, self.sats
        );
    }
}

/// Fills a pool's queue with `entry` until the pool takes no more, and then with `exit` until it takes
/// none of that either. This also tests a chain of 25 transactions, which Core mines in two parts.
fn fill_queue(
    market: &mut Market,
    strangers: &[Signer],
    name: &str,
    pool: &str,
    (entry, exit): (&Recipe, &Recipe),
    holder: usize,
) -> Result<()> {
    let holder = market.users[holder].clone();
    let (mut bill, mut chain, mut waiting) = (Bill::default(), Vec::new(), strangers.iter());
    for (recipe, what) in [(entry, name), (exit, "then withdrawals")] {
        let mut least = None;
        // The pool is full when it refuses an honest user's action of an ordinary size.
        while market.ree.prepare(&holder, recipe(&holder, ORDINARY_AMOUNT)).is_ok() {
            let stranger = waiting.next().context("a queue takes more than 25")?;
            let amount = match least {
                Some(amount)
                    if market.ree.chain.world.prepare(stranger, recipe(stranger, amount)).is_ok() =>
                {
                    amount
                }
                _ => smallest(market, stranger, recipe)?,
            };
            least = Some(amount);
            let read = market.ree.act(stranger, recipe(stranger, amount))?.read;
            bill.add(&read.tx, read.fee.to_sat());
            chain.push(read.tx);
        }
        bill.print(&format!(
            "{what} of {} sats or shares",
            least.with_context(|| format!("the pool takes no {what}"))?
        ));
    }
    let length = market.ree.queue_length(pool);
    ensure!(length == MAX_QUEUE_LENGTH, "the queue ends at {length}");
    market.ree.mine_only(&chain[..10])?;
    market.ree.act(&holder, entry(&holder, ORDINARY_AMOUNT))?;
    market.ree.settle(strangers)
}

/// Fills the cluster of a swap with descendants of its change, at the least that Core relays.
fn pin_change(
    market: &mut Market,
    stranger: &Signer,
    swap: &Signed,
    by_size: bool,
    exit: &Action,
) -> Result<()> {
    let (provider, script) = (market.users[PROVIDER].clone(), stranger.payment.address().script_pubkey());
    let own = Coin::all_of(&swap.read.tx).into_iter().filter(|coin| coin.txout.script_pubkey == script);
    let mut change = own.max_by_key(|coin| coin.txout.value).context("the swap has no change")?;
    let mut bill = Bill::default();
    bill.add(&swap.read.tx, swap.read.fee.to_sat());
    let mut room = (MAX_CLUSTER_WEIGHT - swap.read.tx.weight().to_wu()) / 4;
    while if by_size { room > 0 } else { bill.txs < MAX_CLUSTER_LENGTH } {
        let mut payment = Payment::new(&[change]);
        if by_size {
            payment = payment.padded_to(room.min(MAX_TX_VBYTES));
        }
        let tx = payment.signed(stranger, payment.relay_fee())?;
        market.ree.expect(&tx, Ok(()))?;
        bill.add(&tx, payment.relay_fee());
        (change, room) = (Coin::of(&tx, 0), room - payment.vbytes());
    }
    // The pool sees a queue of one, and signs.
    let prepared = market.ree.prepare(&provider, exit.clone())?;
    let blocked = market.ree.sign(&provider, prepared.try_into()?)?.read;
    market.ree.expect(&blocked.tx, Err("too-large-cluster"))?;
    market.ree.roll_back_all([blocked.txid], "00")?;
    bill.print(if by_size { "a swap and descendants by size" } else { "a swap and descendants by count" });

    // The pin ends with the block that takes the swap, even if the descendants stay behind.
    market.ree.mine_only(std::slice::from_ref(&swap.read.tx))?;
    market.ree.act(&provider, exit.clone())?;
    market.ree.settle(std::slice::from_ref(stranger))
}
