//! One message: what it sees, and what is left of it after a trap.

use crate::support::*;

#[test]
fn an_update_keeps_its_changes() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_update(a, &[note("one")]).unwrap();
    sandbox.run_update(a, &[note("two")]).unwrap();
    assert_eq!(sandbox.notes(a), ["one", "two"]);
    assert_eq!(sandbox.traps(), []);
}

#[test]
fn a_reject_is_no_trap_and_keeps_the_changes() {
    let (mut sandbox, [a]) = probes();
    let script = [note("kept"), Op::Reject("it trapped: no".into()), Op::Return];
    let reject = sandbox.run_update(a, &script).unwrap_err();
    assert_eq!(reject, Reject::new(RejectCode::CanisterReject, "it trapped: no"));
    assert!(!reject.is_trap());
    assert_eq!(sandbox.notes(a), ["kept"]);
}

#[test]
fn a_trap_undoes_the_heap_its_growth_and_the_globals() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_update(a, &[note("kept")]).unwrap();
    let look = [Op::Notes, Op::HeapPages, Op::StackPointer];
    let before = sandbox.run_query(a, &look);
    for bytes in [0, 8 * MIB] {
        let script = [note("lost"), Op::Allocate(bytes), Op::Trap];
        assert_trapped(sandbox.run_update(a, &script), "told to");
        assert_eq!(sandbox.run_query(a, &look), before);
    }
}

#[test]
fn a_trap_undoes_stable_writes_and_growth() {
    let (mut sandbox, [a]) = probes();
    let setup = [Op::GrowStable(1), Op::WriteStable(4000, vec![1; 200])];
    sandbox.run_update(a, &setup).unwrap();
    let script = [
        Op::WriteStable(4100, vec![2; 9000]),
        Op::GrowStable(1),
        Op::WriteStable(0, vec![3; 70_000]),
        Op::Trap,
    ];
    assert_trapped(sandbox.run_update(a, &script), "told to");

    let mut expected = vec![0; 65_536];
    expected[4000..4200].fill(1);
    assert_eq!(sandbox.stable_memory(a), expected);
    let regrown = sandbox.run_update(a, &[Op::GrowStable(1), Op::ReadStable(65_536, 8)]);
    assert_eq!(regrown.unwrap(), [Seen::Bytes(vec![0; 8])]);
}

#[test]
fn a_trap_undoes_calls_the_timer_and_the_reply() {
    let (mut sandbox, [a, b]) = probes();
    let script = [send(b, &[note("sent")]), Op::SetTimer(0, vec![note("fired")]), Op::Reply, Op::Trap];
    assert_trapped(sandbox.run_update(a, &script), "told to");
    sandbox.advance_time(SECOND);
    assert!(!sandbox.step());
}

#[test]
fn a_second_reply_traps() {
    let (mut sandbox, [a]) = probes();
    assert_trapped(sandbox.run_update(a, &[Op::Reply]), "no further answer");
}

#[test]
fn the_latest_traps_are_recorded() {
    let (mut sandbox, [a, b]) = probes();
    for _ in 0..110 {
        sandbox.run_query(a, &[Op::Trap]).unwrap_err();
    }
    sandbox.run_update(b, &[Op::Trap]).unwrap_err();
    assert_eq!(sandbox.traps().len(), 100);
    let last = &sandbox.traps()[99];
    assert_eq!((last.canister, last.message.as_str()), (b, "told to"));
    sandbox.clear_traps();
    assert_eq!(sandbox.traps(), []);
}

#[test]
fn stable_memory_is_sparse_and_addressed_in_64_bits() {
    let (mut sandbox, [a]) = probes();
    let boundary = 1 << 32;
    let script = [Op::GrowStable(2 << 16), Op::WriteStable(boundary - 1, vec![7, 8])];
    sandbox.run_update(a, &script).unwrap();
    let seen = sandbox.run_query(a, &[Op::ReadStable(boundary - 2, 4), Op::ReadStable(0, 1)]);
    assert_eq!(seen.unwrap(), [Seen::Bytes(vec![0, 7, 8, 0]), Seen::Bytes(vec![0])]);
}

#[test]
fn stable_memory_is_bounded() {
    let (mut sandbox, [a]) = probes();
    let last_byte = [Op::GrowStable(1), Op::WriteStable(65_535, vec![1])];
    sandbox.run_update(a, &last_byte).unwrap();
    for op in [Op::WriteStable(65_535, vec![1, 2]), Op::ReadStable(u64::MAX, 2)] {
        assert_trapped(sandbox.run_update(a, &[op]), "out of bounds");
    }
    for pages in [1 << 40, u64::MAX] {
        assert_trapped(sandbox.run_update(a, &[Op::GrowStable(pages)]), "OutOfMemory");
    }
}

#[test]
fn stable_memory_can_be_set_and_is_padded_to_a_page() {
    let (mut sandbox, [a]) = probes();
    let mut bytes = [vec![0; 5000], vec![9; 5000]].concat();
    sandbox.set_stable_memory(a, &bytes);
    let seen = sandbox.run_query(a, &[Op::ReadStable(4999, 2)]);
    assert_eq!(seen.unwrap(), [Seen::Bytes(vec![0, 9])]);
    bytes.resize(65_536, 0);
    assert_eq!(sandbox.stable_memory(a), bytes);
}

#[test]
fn only_controllers_are_controllers() {
    let (mut sandbox, [a]) = probes();
    let script = [Op::Caller, Op::CallerIsController];
    let seen = sandbox.run_update(a, &script).unwrap();
    assert_eq!(seen, [Seen::Principal(USER), Seen::Flag(false)]);
    sandbox.add_controller(a, USER);
    assert_eq!(sandbox.run_update(a, &script).unwrap()[1], Seen::Flag(true));
}

#[test]
fn the_root_key_is_readable_only_in_replicated_execution() {
    let (mut sandbox, [a]) = probes();
    assert_eq!(sandbox.run_update(a, &[Op::RootKey]).unwrap()[0].bytes().len(), 133);
    sandbox.set_root_key(vec![1, 2, 3]);
    assert_eq!(sandbox.run_update(a, &[Op::RootKey]).unwrap()[0].bytes(), [1, 2, 3]);
    assert_trapped(sandbox.run_query(a, &[Op::RootKey]), "not allowed in Query mode");
}

#[test]
fn the_subnet_is_named_after_its_root_key() {
    let (mut sandbox, [a]) = probes();
    sandbox.set_root_key(vec![7; 133]);
    let seen = sandbox.run_update(a, &[Op::Subnet]).unwrap();
    assert_eq!(seen, [Seen::Principal(candid::Principal::self_authenticating([7; 133]))]);
}
