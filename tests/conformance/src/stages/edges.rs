//! Tests each rule of the mempool with a transaction just inside its limit, and one just outside.

use anyhow::{Result, ensure};
use bitcoin::absolute::LockTime;
use bitcoin::transaction::Version;
use bitcoin::{Sequence, Transaction};

use crate::payment::{Coin, Payment};
use crate::setup::Market;

/// A fee that is enough for every payment here whose fee is not under test.
const AMPLE: u64 = 20_000;

type Alteration<'a> = &'a dyn Fn(Payment) -> Payment;

pub fn run(market: &mut Market) -> Result<()> {
    for case in [shapes, scripts, locks, replacements, clusters, version_3, consensus] {
        case(market)?;
        market.ree.settle(&[])?;
    }
    Ok(())
}

fn expect(
    market: &mut Market,
    payment: &Payment,
    fee: u64,
    expected: Result<(), &str>,
) -> Result<Transaction> {
    let tx = payment.signed(&market.payer, fee)?;
    market.ree.expect(&tx, expected)?;
    Ok(tx)
}

fn spend(coin: &Coin) -> Payment {
    Payment::new(std::slice::from_ref(coin))
}

fn with_version(payment: Payment, version: i32) -> Payment {
    payment.with(|tx| tx.version = Version(version))
}

/// Sends each payment with a coin of its own.
fn expect_each<const N: usize>(
    market: &mut Market,
    cases: [(Alteration, Result<(), &str>); N],
) -> Result<()> {
    for (coin, (alter, expected)) in market.fresh_coins(N)?.iter().zip(cases) {
        expect(market, &alter(spend(coin)), AMPLE, expected)?;
    }
    Ok(())
}

fn shapes(market: &mut Market) -> Result<()> {
    let plain = spend(&market.fresh_coin()?);
    let mut forged = plain.signed(&market.payer, AMPLE)?;
    forged.input[0].witness = plain.signed(&market.payer, AMPLE + 1)?.input[0].witness.clone();
    market.ree.expect(&forged, Err("mempool-script-verify-flag-failed"))?;
    expect(market, &spend(&Coin::of(&forged, 0)), AMPLE, Err("bad-txns-inputs-missingorspent"))?;
    expect(market, &plain, plain.relay_fee() - 1, Err("min relay fee not met"))?;
    expect(market, &plain, plain.relay_fee(), Ok(()))?;
    market.ree.mine()?;
    expect(market, &plain, AMPLE, Err("bad-txns-inputs-missingorspent"))?;

    // An OP_RETURN of four bytes alone makes 64 bytes without the witness.
    let only_data = |payment: Payment, bytes| payment.with_data(bytes).with(|tx| drop(tx.output.remove(0)));
    expect_each(
        market,
        [
            (&|payment| with_version(payment, 0), Err("version")),
            (&|payment| with_version(payment, 1), Ok(())),
            (&|payment| with_version(payment, 4), Err("version")),
            (&|payment| payment.padded_to(100_000), Ok(())),
            (&|payment| payment.padded_to(100_001), Err("tx-size")),
            (&|payment| only_data(payment, 4), Err("tx-size-small")),
            (&|payment| only_data(payment, 5), Ok(())),
            (&|payment| payment.with_data(84).with_data(200), Ok(())),
        ],
    )
}

fn scripts(market: &mut Market) -> Result<()> {
    let push = |bytes: usize| [vec![bytes as u8], vec![2; bytes]].concat();
    let multisig = |keys: u8| [vec![0x51], push(33).repeat(keys.into()), vec![0x50 + keys, 0xae]].concat();
    let program = |version: u8, bytes| [vec![version], push(bytes)].concat();
    // Each standard script, with the sats below which an output to it is dust.
    let standard = [
        (program(0x00, 20), 294),
        (program(0x00, 32), 330),
        (program(0x51, 32), 330),
        (program(0x52, 2), 240),
        ([vec![0xa9], push(20), vec![0x87]].concat(), 540),
        ([vec![0x76, 0xa9], push(20), vec![0x88, 0xac]].concat(), 546),
        ([push(33), vec![0xac]].concat(), 576),
        (multisig(3), 786),
    ];
    for (coin, (script, least)) in market.fresh_coins(standard.len())?.iter().zip(standard) {
        expect(market, &spend(coin).paying(script.clone(), least - 1), AMPLE, Err("dust"))?;
        expect(market, &spend(coin).paying(script, least), AMPLE, Ok(()))?;
    }
    let coin = market.fresh_coin()?;
    for script in [vec![0x51], vec![0x6a, 0xac], program(0x00, 21), multisig(4)] {
        expect(market, &spend(&coin).paying(script, 1_000), AMPLE, Err("scriptpubkey"))?;
    }
    // Its 80 signature operations make it 400 vbytes, whatever its size.
    let heavy = spend(&coin).paying(multisig(1), 1_000);
    expect(market, &heavy, 39, Err("min relay fee not met"))?;
    expect(market, &heavy, 40, Ok(())).map(drop)
}

fn locks(market: &mut Market) -> Result<()> {
    let coins = market.fresh_coins(5)?;
    let (height, time) = (market.ree.chain.height(), market.ree.chain.tip().header.time);
    let locked = |coin, lock_time, sequence| {
        spend(coin)
            .with(|tx| (tx.lock_time, tx.input[0].sequence) = (LockTime::from_consensus(lock_time), sequence))
    };
    let unlocked = expect(market, &locked(&coins[0], height + 100, Sequence::MAX), AMPLE, Ok(()))?;
    let pending = Coin::of(&unlocked, 0);
    expect(market, &locked(&pending, 0, Sequence::from_height(1)), AMPLE, Err("non-BIP68-final"))?;
    expect(market, &locked(&pending, 0, Sequence::ZERO), AMPLE, Ok(()))?;
    let mut waiting = vec![
        locked(&coins[1], height + 2, Sequence::ENABLE_LOCKTIME_NO_RBF),
        locked(&coins[2], time, Sequence::ENABLE_LOCKTIME_NO_RBF),
        locked(&coins[3], 0, Sequence::from_height(4)),
        locked(&coins[4], 0, Sequence::from_512_second_intervals(5)),
    ];
    // Core and the stand-in must accept each payment at the same block, and not at the first.
    for block in 0..10 {
        let mut refused = Vec::new();
        for payment in waiting {
            match market.ree.send(&payment.signed(&market.payer, AMPLE)?)? {
                Ok(()) => ensure!(block > 0, "a payment is not locked"),
                Err(_) => refused.push(payment),
            }
        }
        waiting = refused;
        // The first block takes the two that were not locked.
        if block == 0 { market.ree.mine()? } else { market.ree.mine_only(&[])? }
    }
    ensure!(waiting.is_empty(), "a payment stays locked");
    // The reorg locks some of them again.
    market.ree.undo(5)?;
    ensure!(market.ree.chain.mempool.len() < coins.len() - 1, "the reorg drops nothing");
    (0..6).try_for_each(|_| market.ree.mine())
}

fn replacements(market: &mut Market) -> Result<()> {
    let coins = market.fresh_coins(103)?;
    let parent = expect(market, &spend(&coins[101]), 1_000, Ok(()))?;
    let child = expect(market, &spend(&Coin::of(&parent, 0)), 2_000, Ok(()))?;
    let parasite = Payment::new(&[coins[101].clone(), Coin::of(&child, 0)]);
    expect(market, &parasite, AMPLE, Err("bad-txns-spends-conflicting-tx"))?;
    let rival = spend(&coins[101]);
    expect(market, &rival, 3_000 + rival.relay_fee() - 1, Err("insufficient fee"))?;
    expect(market, &rival, 3_000 + rival.relay_fee(), Ok(()))?;

    // This replacement pays more in fees, but at a lower rate.
    expect(market, &spend(&coins[102]), 10_000, Ok(()))?;
    expect(market, &spend(&coins[102]).padded_to(1_000), AMPLE, Err("replacement-failed"))?;

    for coin in &coins[..101] {
        expect(market, &spend(coin), 20, Ok(()))?;
    }
    expect(market, &Payment::new(&coins[..101]), AMPLE, Err("too many potential replacements"))?;
    expect(market, &Payment::new(&coins[..100]), AMPLE, Ok(())).map(drop)
}

fn clusters(market: &mut Market) -> Result<()> {
    let coins = market.fresh_coins(2)?;
    let mut last = coins[0].clone();
    for _ in 0..63 {
        last = Coin::of(&expect(market, &spend(&last), 100, Ok(()))?, 0);
    }
    let full = expect(market, &spend(&last), 100, Ok(()))?;
    expect(market, &spend(&Coin::of(&full, 0)), 100, Err("too-large-cluster"))?;
    // A replacement takes the place that it frees.
    expect(market, &spend(&last), 200, Ok(()))?;

    let large = Coin::of(&expect(market, &spend(&coins[1]).padded_to(100_000), AMPLE, Ok(()))?, 0);
    expect(market, &spend(&large).padded_to(1_001), AMPLE, Err("too-large-cluster"))?;
    expect(market, &spend(&large).padded_to(1_000), AMPLE, Ok(())).map(drop)
}

fn version_3(market: &mut Market) -> Result<()> {
    let (coins, violation) = (market.fresh_coins(2)?, Err("TRUC-violation"));
    let truc = |coin: &Coin| with_version(spend(coin), 3);
    expect(market, &truc(&coins[0]).padded_to(10_001), AMPLE, violation)?;
    expect(market, &truc(&coins[0]).padded_to(10_000), AMPLE, Ok(()))?;

    let parent = expect(market, &with_version(Payment::split(&coins[1..], 2), 3), 100, Ok(()))?;
    let [left, right] = [0, 1].map(|vout| Coin::of(&parent, vout));
    expect(market, &spend(&left), 500, violation)?;
    expect(market, &truc(&left).padded_to(1_001), 500, violation)?;
    let child = expect(market, &truc(&left).padded_to(1_000), 500, Ok(()))?;
    expect(market, &truc(&Coin::of(&child, 0)), 500, violation)?;
    expect(market, &truc(&right), 511, Err("insufficient fee (including sibling eviction)"))?;
    expect(market, &truc(&right), 512, Ok(())).map(drop)
}

/// What a miner can and cannot put in a block.
fn consensus(market: &mut Market) -> Result<()> {
    let coin = market.fresh_coin()?;
    let sign = |payment: Payment| payment.signed(&market.payer, 0);
    let odd = sign(with_version(spend(&coin), 7).paying(vec![0x51], 1))?;
    let (rival, child) = (sign(spend(&coin))?, spend(&Coin::of(&odd, 0)));
    let early = sign(child.clone().with(|tx| tx.input[0].sequence = Sequence::from_height(1)))?;
    let child = sign(child)?;
    for invalid in [[&odd, &rival], [&odd, &early], [&child, &odd]] {
        ensure!(
            market.ree.try_mine(Some(&invalid.map(Clone::clone)))?.is_err(),
            "both mine an invalid block"
        );
    }
    expect(market, &spend(&coin), AMPLE, Ok(()))?;
    market.ree.mine_only(&[odd, child])?;
    // After the reorg, neither mempool takes the block's two transactions back.
    market.ree.undo(1)?;
    market.ree.mine()
}
