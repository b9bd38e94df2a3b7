//! Install, upgrade, stop and start.

use candid::Principal;

use crate::support::*;

#[test]
fn canister_ids_are_sequential_whatever_the_seed() {
    for seed in [1, 2] {
        let mut sandbox = Sandbox::new(seed);
        for last in [0, 1] {
            let expected = Principal::from_slice(&[0x80, 0, 0, 0, 0, 0x10, 0, last, 1, 1]);
            assert_eq!(sandbox.create_canister(CONTROLLER), expected);
        }
    }
}

#[test]
fn a_trapping_init_leaves_the_canister_empty() {
    let mut sandbox = Sandbox::new(0);
    let a = sandbox.create_canister(CONTROLLER);
    let script = [Op::GrowStable(1), Op::SetTimer(0, vec![]), Op::Trap];
    assert_trapped(sandbox.install(a, &PROBE, &encode(&script)), "told to");
    assert_rejected(sandbox.run_query(a, &[]), RejectCode::CanisterError, "is empty");
    assert!(sandbox.stable_memory(a).is_empty() && !sandbox.step());

    sandbox.install(a, &PROBE, &encode(&[note("init")])).unwrap();
    assert_eq!(sandbox.notes(a), ["init"]);
}

#[test]
fn install_needs_an_empty_canister_and_upgrade_a_full_one() {
    let (mut sandbox, [full]) = probes();
    let empty = sandbox.create_canister(CONTROLLER);
    let arg = encode(&[]);
    assert_rejected(sandbox.install(full, &PROBE, &arg), RejectCode::CanisterError, "not empty");
    assert_rejected(sandbox.upgrade(empty, &PROBE, &arg), RejectCode::CanisterError, "is empty");
    assert_rejected(sandbox.install(USER, &PROBE, &arg), RejectCode::DestinationInvalid, "no canister");
}

#[test]
fn init_cannot_make_calls() {
    let (mut sandbox, [a, b]) = probes();
    let result = sandbox.upgrade(a, &PROBE, &encode(&[send(b, &[])]));
    assert_trapped(result, "ic0.call_new is not allowed in Init mode");
}

#[test]
fn an_upgrade_keeps_stable_memory_and_drops_the_heap_and_the_timer() {
    let (mut sandbox, [a]) = probes();
    let script = [
        note("old"),
        Op::GrowStable(1),
        Op::WriteStable(0, vec![1]),
        Op::BeforeUpgrade(vec![Op::WriteStable(1, vec![2])]),
        Op::SetTimer(5, vec![]),
    ];
    sandbox.run_update(a, &script).unwrap();
    let after = [note("new"), Op::WriteStable(2, vec![3])];
    sandbox.upgrade(a, &PROBE, &encode(&after)).unwrap();

    assert_eq!(sandbox.notes(a), ["new"]);
    assert_eq!(sandbox.stable_memory(a)[..4], [1, 2, 3, 0]);
    sandbox.advance_time(10 * SECOND);
    assert!(!sandbox.step());
}

#[test]
fn post_upgrade_can_set_a_timer() {
    let (mut sandbox, [a]) = probes();
    sandbox.upgrade(a, &PROBE, &encode(&[Op::SetTimer(0, vec![note("fired")])])).unwrap();
    sandbox.run();
    assert_eq!(sandbox.notes(a), ["fired"]);
}

#[test]
fn a_trap_in_either_upgrade_hook_leaves_the_old_state() {
    let change = || vec![note("lost"), Op::GrowStable(1)];
    let trap = || [change(), vec![Op::Trap]].concat();
    for (before, after) in [(trap(), change()), (change(), trap())] {
        let (mut sandbox, [a, b]) = probes();
        let hold = sandbox.inject(b, "update", Fault::HoldReply);
        let script = [
            Op::BeforeUpgrade(before),
            Op::SetTimer(5, vec![note("timer")]),
            call(b, "update", &[]),
            note("callback"),
        ];
        let id = sandbox.begin(a, &script);
        assert_trapped(sandbox.upgrade(a, &PROBE, &encode(&after)), "told to");

        sandbox.release(hold);
        sandbox.finish(id).unwrap();
        sandbox.advance_time(5 * SECOND);
        sandbox.run();
        assert_eq!(sandbox.notes(a), ["callback", "timer"]);
        assert!(sandbox.stable_memory(a).is_empty());
    }
}

#[test]
fn a_reply_to_a_call_from_before_an_upgrade_runs_no_callback() {
    let (mut sandbox, [a, b]) = probes();
    let hold = sandbox.inject(b, "update", Fault::HoldReply);
    let id = sandbox.begin(a, &[Op::NoteOnDrop("stale".into()), call(b, "update", &[])]);
    sandbox.upgrade(a, &PROBE, &encode(&[])).unwrap();
    let instructions = sandbox.instructions(a);
    sandbox.release(hold);
    assert_rejected(sandbox.finish(id), RejectCode::CanisterError, "was upgraded");
    assert_eq!(sandbox.instructions(a), instructions);
}

#[test]
fn a_stopped_canister_runs_nothing_until_started() {
    let (mut sandbox, [a]) = probes();
    sandbox.stop(a).unwrap();
    sandbox.upgrade(a, &PROBE, &encode(&[Op::SetTimer(0, vec![note("timer")])])).unwrap();
    assert!(!sandbox.step());
    assert_rejected(sandbox.run_update(a, &[]), RejectCode::CanisterError, "is stopped");
    assert_rejected(sandbox.run_query(a, &[]), RejectCode::CanisterError, "is stopped");
    sandbox.start(a).unwrap();
    sandbox.run();
    assert_eq!(sandbox.notes(a), ["timer"]);
}

#[test]
fn stopping_waits_for_open_calls() {
    let (mut sandbox, [a, b]) = probes();
    let hold = sandbox.inject(b, "update", Fault::HoldReply);
    let id = sandbox.begin(a, &[call(b, "update", &[]), Op::Status]);
    assert_rejected(sandbox.stop(a), RejectCode::SysTransient, "calls open");
    assert_rejected(sandbox.run_update(a, &[]), RejectCode::CanisterError, "is stopping");
    sandbox.release(hold);
    sandbox.stop(a).unwrap();
    assert_eq!(sandbox.finish(id).unwrap()[1], Seen::Number(2));
}
