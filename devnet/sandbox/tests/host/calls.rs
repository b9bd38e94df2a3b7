//! Calls between canisters, and the call contexts that wait for them.

use crate::support::*;

#[test]
fn a_callee_sees_the_canister_and_a_callback_the_user() {
    let (mut sandbox, [a, b]) = probes();
    let seen = sandbox.run_update(a, &[call(b, "update", &[Op::Caller]), Op::Caller]);
    assert_eq!(seen.unwrap(), [replied(&[Seen::Principal(a)]), Seen::Principal(USER)]);
}

#[test]
fn failures_reach_the_caller_with_their_reject_codes() {
    let (mut sandbox, [a, b]) = probes();
    let empty = sandbox.create_canister(CONTROLLER);
    let script = [
        call(USER, "update", &[]),
        call(b, "update", &[Op::Reject("no".into()), Op::Return]),
        call(b, "update", &[Op::Trap]),
        call(b, "absent", &[]),
        call(empty, "update", &[]),
    ];
    let seen = sandbox.run_update(a, &script).unwrap();
    seen[0].assert_rejected(3, "there is no canister");
    seen[1].assert_rejected(4, "no");
    seen[2].assert_rejected(5, "trapped: told to");
    seen[3].assert_rejected(5, "has no update method 'absent'");
    seen[4].assert_rejected(5, "is empty");
}

#[test]
fn a_trap_after_an_await_keeps_earlier_messages_and_runs_cleanup() {
    let (mut sandbox, [a, b]) = probes();
    let script = [
        note("before"),
        Op::NoteOnDrop("cleanup".into()),
        call(b, "update", &[note("called")]),
        note("after"),
        Op::Trap,
    ];
    assert_trapped(sandbox.run_update(a, &script), "told to");
    assert_eq!(sandbox.notes(a), ["before", "cleanup"]);
    assert_eq!(sandbox.notes(b), ["called"]);
    assert_eq!(sandbox.traps().len(), 1);
}

#[test]
fn a_context_that_ends_without_replying_is_rejected() {
    let (mut sandbox, [a, b]) = probes();
    let result = sandbox.run_update(a, &[call(b, "update", &[]), note("kept"), Op::Return]);
    assert_rejected(result, RejectCode::CanisterError, "did not reply");
    assert_eq!(sandbox.notes(a), ["kept"]);
}

#[test]
fn a_context_goes_on_after_an_early_reply() {
    let (mut sandbox, [a, b]) = probes();
    let script = [Op::Reply, call(b, "update", &[]), note("later"), Op::Return];
    assert_eq!(sandbox.run_update(a, &script), Ok(vec![]));
    assert!(sandbox.notes(a).is_empty());
    sandbox.run();
    assert_eq!(sandbox.notes(a), ["later"]);
}

#[test]
fn cycles_leave_with_a_call_and_return_unaccepted() {
    let (mut sandbox, [a, b]) = probes();
    sandbox.set_subnet_size(0);
    sandbox.set_cycles(a, 1000);
    let paying = |cycles| Op::Call(Outgoing { cycles, ..outgoing(b, "update", &[]) });
    let hold = sandbox.inject(b, "update", Fault::HoldReply);
    let id = sandbox.begin(a, &[paying(300), Op::Balance, paying(1001)]);
    assert_eq!(sandbox.cycles(a), 700);
    sandbox.release(hold);
    assert_eq!(sandbox.finish(id).unwrap()[1..], [Seen::Cycles(1000), Seen::NotSent]);
}

fn bounded(seconds: u32, call: Outgoing) -> Op {
    Op::Call(Outgoing { timeout_seconds: Some(seconds), ..call })
}

#[test]
fn a_callee_sees_a_deadline_of_at_most_five_minutes() {
    let (mut sandbox, [a, b]) = probes();
    let ask = || outgoing(b, "update", &[Op::Deadline]);
    let script = [bounded(10, ask()), bounded(9999, ask()), Op::Call(ask())];
    let now = sandbox.time();
    let deadlines = [now + 10_000_000_000, now + 300_000_000_000, 0];
    let expected = deadlines.map(|deadline| replied(&[Seen::Number(deadline)]));
    assert_eq!(sandbox.run_update(a, &script).unwrap(), expected);
}

#[test]
fn a_bounded_wait_call_times_out_and_may_still_execute() {
    for fault in [Fault::HoldCall, Fault::HoldReply] {
        let (mut sandbox, [a, b]) = probes();
        let hold = sandbox.inject(b, "update", fault);
        let script = [bounded(10, outgoing(b, "update", &[note("ran")])), note("resumed")];
        let id = sandbox.begin(a, &script);
        sandbox.advance_time(9 * SECOND);
        assert!(!sandbox.step());
        sandbox.advance_time(2 * SECOND);
        sandbox.finish(id).unwrap()[0].assert_rejected(6, "timed out");

        sandbox.release(hold);
        sandbox.run();
        assert_eq!(sandbox.notes(b), ["ran"]);
        assert_eq!(sandbox.notes(a), ["resumed"]);
        assert_eq!(sandbox.traps(), []);
    }
}

#[test]
fn a_reply_that_races_its_timeout_is_dropped() {
    for seed in 0..8 {
        let (mut sandbox, [a, b]) = seeded_probes(seed);
        let id = sandbox.submit(ingress(a, "update", &[bounded(10, outgoing(b, "update", &[]))]));
        sandbox.step();
        sandbox.advance_time(11 * SECOND);
        sandbox.finish(id).unwrap()[0].assert_rejected(6, "timed out");
    }
}

#[test]
fn an_unbounded_wait_call_never_times_out() {
    let (mut sandbox, [a, b]) = probes();
    let hold = sandbox.inject(b, "update", Fault::HoldReply);
    let id = sandbox.begin(a, &[call(b, "update", &[])]);
    sandbox.advance_time(86_400 * SECOND);
    assert!(!sandbox.step());
    sandbox.release(hold);
    assert_eq!(sandbox.finish(id).unwrap(), [replied(&[])]);
}
