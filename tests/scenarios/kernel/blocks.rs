//! Blocks never wedge.

use runeway_api::Txid;
use runeway_api::exchange::TxStatus::{Confirmed, Final, Pending};
use runeway_api::exchange::{BlockId, ExchangeInit, HeightRange, UnconfirmTxsArgs};
use runeway_api::ledger::{MineRequest, Mined};
use runeway_client::CallKind;
use runeway_tests::*;

/// A pool that was funded in block 1, and a chain of pending swaps.
fn pool_with<const N: usize>() -> (World, String, [Txid; N]) {
    let mut world = World::default();
    let pool = world.btc_pool(GOLD);
    let txids = [(); N].map(|()| world.swap(coin(BTC, 20_000), &[&pool]));
    (world, pool, txids)
}

#[test]
fn on_a_young_chain_a_transaction_is_final_after_six_more_blocks_and_no_sooner() {
    let (mut world, pool, [txid]) = pool_with();
    assert_eq!((world.status(txid), world.state(&pool).queue_length), (Some(Pending), 1));
    for tip in 2..=7 {
        assert_eq!(world.mine(1).unwrap(), Mined { height: tip, refusals: vec![] });
        assert_eq!((world.status(txid), world.state(&pool).queue_length), (Some(Confirmed { height: 2 }), 0));
    }
    world.mine(1).unwrap();
    assert_eq!((world.status(txid), world.chain().final_height), (Some(Final { height: 2 }), Some(2)));
    world.assert_trades(&pool);
}

#[test]
fn a_block_that_arrives_twice_is_harmless() {
    let (mut world, _, [first, second]) = pool_with();
    world.direct().block(2, 'a', &[first]).unwrap();
    world.direct().block(3, 'a', &[second]).unwrap();
    world.direct().block(2, 'a', &[first]).unwrap();
    world.direct().block(3, 'a', &[second, second, Txid::zero()]).unwrap();
    assert_eq!(world.status(second), Some(Confirmed { height: 3 }));

    world.direct().blocks(4..=8, 'a');
    world.direct().block(2, 'a', &[first]).unwrap();
    assert_eq!(
        [first, second].map(|txid| world.status(txid)),
        [Some(Final { height: 2 }), Some(Confirmed { height: 3 })]
    );
    let chain = world.chain();
    assert_eq!((chain.tip.unwrap().height, chain.refused_reorg), (8, None));
}

#[test]
fn a_child_may_be_listed_before_its_parent() {
    let (mut world, pool, [parent, child, pending]) = pool_with();
    world.direct().block(2, 'a', &[child, parent]).unwrap();
    world.direct().blocks(3..=8, 'a');
    let statuses = [parent, child, pending].map(|txid| world.status(txid).unwrap());
    assert_eq!(statuses, [Final { height: 2 }, Final { height: 2 }, Pending]);
    assert_eq!(world.state(&pool).queue_length, 1);
}

#[test]
fn a_gap_is_reported_and_a_later_block_confirms_what_it_hid_in_every_pool() {
    let mut world = World::default();
    let (a, b) = (world.btc_pool(GOLD), world.btc_pool(SILVER));
    let hidden = world.swap(coin(BTC, 20_000), &[&b]);
    let bridge = world.swap(coin(SILVER, 500), &[&b, &a]);
    let silent = MineRequest { blocks: 2, silent: Some(true), ..MineRequest::default() };
    world.update::<Mined>(ORCHESTRATOR, "mine", silent).unwrap();
    let seen = world.swap(coin(BTC, 20_000), &[&a]);
    world.mine(1).unwrap();

    assert_eq!(world.chain().missing_blocks, [HeightRange { first: 3, last: 4 }]);
    assert_eq!(
        [hidden, bridge, seen].map(|txid| world.status(txid).unwrap()),
        [5; 3].map(|height| Confirmed { height })
    );
    assert_eq!(world.state(&b).queue_length, 0);

    let replay = (runeway_client::AMM_ID, 3_u32);
    world
        .call_orchestrator::<Vec<String>>(CallKind::Update, "notify_exchange_for_blocks_from_height", replay)
        .unwrap();
    assert_eq!(world.chain().missing_blocks, []);
    assert_eq!(
        [hidden, bridge, seen].map(|txid| world.status(txid).unwrap()),
        [3, 3, 5].map(|height| Confirmed { height })
    );
}

#[test]
fn a_reorg_as_deep_as_finality_unconfirms_and_keeps_the_books() {
    let (mut world, pool, [txid]) = pool_with();
    world.mine(6).unwrap();
    let reserves = world.reserves(&pool);

    assert_eq!(world.reorg(6).unwrap().refusals, [""; 0]);

    assert_eq!((world.status(txid), world.state(&pool).queue_length), (Some(Pending), 1));
    assert_eq!((world.reserves(&pool), world.chain().refused_reorg), (reserves, None));
    world.evict(txid).unwrap();
    assert_eq!(world.reserves(&pool), [100_000_000, 1_000_000]);
    world.assert_trades(&pool);
}

#[test]
fn a_reorg_one_deeper_is_refused_and_shown_and_later_blocks_still_apply() {
    let (mut world, _, [old, recent]) = pool_with();
    world.direct().block(2, 'a', &[old]).unwrap();
    world.direct().blocks(3..=8, 'a');

    assert_error!(world.direct().block(2, 'b', &[]), "the chain is final up to 2");

    assert_eq!(world.chain().refused_reorg, Some(BlockId { height: 2, hash: "b2".to_owned() }));
    world.direct().block(3, 'b', &[old, recent]).unwrap();
    world.direct().blocks(4..=9, 'b');
    assert_eq!(
        [old, recent].map(|txid| world.status(txid).unwrap()),
        [Final { height: 2 }, Final { height: 3 }]
    );
}

#[test]
fn a_reorg_moves_a_transaction_to_the_block_that_now_holds_it() {
    let (mut world, _, [first, second]) = pool_with();
    world.direct().block(2, 'a', &[first]).unwrap();
    world.direct().block(3, 'a', &[second]).unwrap();
    world.direct().block(2, 'b', &[]).unwrap();
    assert_eq!([first, second].map(|txid| world.status(txid).unwrap()), [Pending, Pending]);
    world.direct().block(3, 'b', &[first]).unwrap();
    assert_eq!([first, second].map(|txid| world.status(txid).unwrap()), [Confirmed { height: 3 }, Pending]);
}

#[test]
fn unconfirming_a_transaction_unconfirms_those_built_on_it() {
    let (mut world, pool, txids) = pool_with::<3>();
    world.mine(1).unwrap();
    let args = UnconfirmTxsArgs { txids: vec![txids[1], Txid::zero()] };
    world.direct().call::<()>("unconfirm_txs", args).unwrap();
    assert_eq!(txids.map(|txid| world.status(txid).unwrap()), [Confirmed { height: 2 }, Pending, Pending]);
    assert_eq!(world.state(&pool).queue_length, 2);
}

#[test]
fn finality_depth_is_a_setting() {
    let (mut world, _, [txid]) = pool_with();
    world.upgrade(AMM, "amm", ExchangeInit { finality_depth: Some(2), ..world.exchange_init() }).unwrap();
    world.mine(2).unwrap();
    assert_eq!(world.status(txid), Some(Confirmed { height: 2 }));
    world.mine(1).unwrap();
    assert_eq!(world.status(txid), Some(Final { height: 2 }));
}

#[test]
fn extreme_blocks_neither_trap_nor_wedge() {
    let (mut world, _, [txid]) = pool_with();
    assert_error!(world.direct().block(2, 'a', &vec![txid; 10_001]), "at most 10000 txids");
    world.direct().block(2, 'a', &vec![txid; 10_000]).unwrap();
    world.direct().block(u32::MAX, 'a', &[]).unwrap();
    world.direct().block(u32::MAX, 'b', &[]).unwrap();
    world.direct().block(0, 'a', &[]).unwrap();
    world.sandbox().run();
    assert_eq!((world.status(txid), world.chain().backlog), (Some(Final { height: 2 }), 0));
}
