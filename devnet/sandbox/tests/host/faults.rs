//! Injected faults.

use crate::support::*;

#[test]
fn a_held_call_does_not_arrive_until_released() {
    let (mut sandbox, [a, b]) = probes();
    let hold = sandbox.inject(b, "update", Fault::HoldCall);
    assert!(!sandbox.has_fired(hold));
    let id = sandbox.begin(a, &[call(b, "update", &[note("arrived")])]);
    assert!(sandbox.has_fired(hold));
    assert!(sandbox.notes(b).is_empty());
    assert_eq!(sandbox.take_reply(id), None);
    sandbox.release(hold);
    sandbox.finish(id).unwrap();
    assert_eq!(sandbox.notes(b), ["arrived"]);
}

#[test]
fn a_held_call_keeps_later_calls_of_its_pair_waiting() {
    let (mut sandbox, [a, b, c]) = probes();
    let hold = sandbox.inject(b, "update", Fault::HoldCall);
    sandbox.begin(a, &[call(b, "update", &[note("first")])]);
    let stuck = sandbox.run_update(a, &[call(b, "update", &[note("second")])]);
    assert_rejected(stuck, RejectCode::SysUnknown, "stuck behind a hold");
    sandbox.run_update(c, &[call(b, "update", &[note("other")])]).unwrap();
    sandbox.release(hold);
    sandbox.run();
    assert_eq!(sandbox.notes(b), ["other", "first", "second"]);
}

#[test]
fn a_held_management_call_can_be_overtaken() {
    let (mut sandbox, [a]) = probes();
    sandbox.inject(MANAGEMENT, "raw_rand", Fault::HoldCall);
    sandbox.begin(a, &[call(MANAGEMENT, "raw_rand", &[]), note("first")]);
    sandbox.begin(a, &[call(MANAGEMENT, "raw_rand", &[]), note("second")]);
    assert_eq!(sandbox.notes(a), ["second"]);
}

#[test]
fn messages_commit_one_at_a_time_around_a_held_reply() {
    let (mut sandbox, [a, b]) = probes();
    let hold = sandbox.inject(b, "update", Fault::HoldReply);
    let script = [note("before"), call(b, "update", &[note("called")]), note("after")];
    let id = sandbox.submit(ingress(a, "update", &script));
    sandbox.step();
    assert!(!sandbox.has_fired(hold));
    sandbox.step();
    assert!(sandbox.has_fired(hold));
    assert_eq!(sandbox.notes(b), ["called"]);

    sandbox.run_update(a, &[call(b, "update", &[]), note("between")]).unwrap();
    sandbox.release(hold);
    sandbox.finish(id).unwrap();
    assert_eq!(sandbox.notes(a), ["before", "between", "after"]);
}

#[test]
fn an_injected_reject_stops_one_call_from_a_canister() {
    let (mut sandbox, [a, b]) = probes();
    let busy = Reject::new(RejectCode::SysTransient, "busy");
    sandbox.inject(b, "update", Fault::Reject(busy));
    sandbox.run_update(b, &[note("user")]).unwrap();
    let script =
        [call(b, "query", &[]), call(b, "update", &[note("refused")]), call(b, "update", &[note("retried")])];
    let seen = sandbox.run_update(a, &script).unwrap();
    assert_eq!(seen, [replied(&[]), Seen::Rejected(2, "busy".into()), replied(&[])]);
    assert_eq!(sandbox.notes(b), ["user", "retried"]);
}

#[test]
fn only_a_reject_applies_within_a_composite_query() {
    let (mut sandbox, [a, b]) = probes();
    let busy = Reject::new(RejectCode::SysTransient, "busy");
    let hold = sandbox.inject(b, "query", Fault::HoldCall);
    let reject = sandbox.inject(b, "query", Fault::Reject(busy));
    let seen = sandbox.run_composite(a, &[call(b, "query", &[])]).unwrap();
    seen[0].assert_rejected(2, "busy");
    assert!(sandbox.has_fired(reject) && !sandbox.has_fired(hold));
}

#[test]
fn a_trapped_callback_is_undone_and_cleaned_up() {
    let (mut sandbox, [a, b]) = probes();
    let fault = sandbox.inject(b, "update", Fault::TrapCallback);
    let script = [
        Op::NoteOnDrop("cleanup".into()),
        call(b, "update", &[note("called")]),
        note("undone"),
        Op::GrowStable(1),
        send(b, &[note("unsent")]),
    ];
    let id = sandbox.begin(a, &script);
    assert_trapped(sandbox.finish(id), "injected");
    assert!(sandbox.has_fired(fault));
    assert_eq!(sandbox.notes(a), ["cleanup"]);
    assert_eq!(sandbox.notes(b), ["called"]);
    assert!(sandbox.stable_memory(a).is_empty());
    assert_eq!(sandbox.traps(), []);
}

#[test]
fn a_fault_released_before_it_fires_is_withdrawn() {
    for steps_before_release in [0, 1] {
        let (mut sandbox, [a, b]) = probes();
        let hold = sandbox.inject(b, "update", Fault::HoldReply);
        let id = sandbox.submit(ingress(a, "update", &[call(b, "update", &[])]));
        for _ in 0..steps_before_release {
            sandbox.step();
        }
        sandbox.release(hold);
        assert_eq!(sandbox.finish(id).unwrap(), [replied(&[])]);
        assert!(!sandbox.has_fired(hold));
    }
}
