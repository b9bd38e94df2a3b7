//! Plain, replicated and composite queries.

use candid::Principal;

use crate::support::*;

#[test]
fn a_query_keeps_nothing() {
    let (mut sandbox, [a]) = probes();
    let seen = sandbox.run_query(a, &[note("brief"), Op::GrowStable(1), Op::Notes, Op::Replicated]);
    assert_eq!(seen.unwrap(), [Seen::Notes(vec!["brief".into()]), Seen::Flag(false)]);
    assert!(sandbox.notes(a).is_empty());
    assert!(sandbox.stable_memory(a).is_empty());
}

#[test]
fn a_query_called_from_an_update_is_replicated_and_keeps_nothing() {
    let (mut sandbox, [a, b]) = probes();
    let seen = sandbox.run_update(a, &[call(b, "query", &[note("brief"), Op::Replicated])]);
    assert_eq!(seen.unwrap(), [replied(&[Seen::Flag(true)])]);
    assert!(sandbox.notes(b).is_empty());
}

#[test]
fn a_plain_query_can_neither_call_nor_set_the_timer() {
    let (mut sandbox, [a, b]) = probes();
    let calling = sandbox.run_query(a, &[call(b, "query", &[])]);
    assert_trapped(calling, "ic0.call_new is not allowed");
    let timing = sandbox.update(ingress(a, "query", &[Op::SetTimer(1, vec![])]));
    assert_trapped(timing, "ic0.global_timer_set is not allowed");
}

#[test]
fn a_query_cannot_reach_an_update_method() {
    let (mut sandbox, [a, b]) = probes();
    let direct = sandbox.query(ingress(a, "update", &[]));
    assert_rejected(direct, RejectCode::CanisterError, "no query method 'update'");
    let seen = sandbox.run_composite(a, &[call(b, "update", &[])]).unwrap();
    seen[0].assert_rejected(5, "no query method 'update'");
}

#[test]
fn an_update_cannot_reach_a_composite_query() {
    let (mut sandbox, [a, b]) = probes();
    let direct = sandbox.update(ingress(a, "composite", &[]));
    assert_rejected(direct, RejectCode::CanisterError, "no update method 'composite'");
    let seen = sandbox.run_update(a, &[call(b, "composite", &[])]).unwrap();
    seen[0].assert_rejected(5, "no update method 'composite'");
}

#[test]
fn a_composite_query_keeps_its_changes_only_until_it_answers() {
    let (mut sandbox, [a, b]) = probes();
    let script = [note("brief"), call(b, "query", &[note("brief"), Op::Caller]), Op::Notes];
    let expected = [replied(&[Seen::Principal(a)]), Seen::Notes(vec!["brief".into()])];
    assert_eq!(sandbox.run_composite(a, &script).unwrap(), expected);
    assert!(sandbox.notes(a).is_empty() && sandbox.notes(b).is_empty());
}

#[test]
fn a_composite_query_that_is_reentered_shows_only_committed_state() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_update(a, &[Op::GrowStable(1), Op::WriteStable(0, vec![1])]).unwrap();
    let inner = [Op::Notes, Op::ReadStable(0, 1), Op::WriteStable(0, vec![3])];
    let outer = [
        note("outer"),
        Op::Allocate(4 * MIB),
        Op::WriteStable(0, vec![2]),
        call(a, "query", &inner),
        Op::Notes,
        Op::ReadStable(0, 1),
    ];
    let expected = [
        replied(&[Seen::Notes(vec![]), Seen::Bytes(vec![1])]),
        Seen::Notes(vec!["outer".into()]),
        Seen::Bytes(vec![2]),
    ];
    assert_eq!(sandbox.run_composite(a, &outer).unwrap(), expected);
    assert_eq!(sandbox.stable_memory(a)[0], 1);
    assert!(sandbox.notes(a).is_empty());
}

#[test]
fn a_composite_query_that_traps_or_stays_silent_is_rejected() {
    let (mut sandbox, [a, b]) = probes();
    assert_trapped(sandbox.run_composite(a, &[call(b, "query", &[]), Op::Trap]), "told to");
    let silent = sandbox.run_composite(a, &[call(b, "query", &[]), Op::Return]);
    assert_rejected(silent, RejectCode::CanisterError, "did not reply");
}

/// What the innermost caller of a chain of `calls` composite queries sees.
fn nest(sandbox: &mut Sandbox, probe: Principal, calls: usize) -> Seen {
    let script = (0..calls).fold(Op::Replicated, |inner, _| call(probe, "composite", &[inner]));
    let mut seen = sandbox.run_composite(probe, &[script]).unwrap().remove(0);
    while let Seen::Bytes(reply) = seen {
        seen = decode(reply).remove(0);
    }
    seen
}

#[test]
fn composite_queries_nest_six_deep() {
    let (mut sandbox, [a]) = probes();
    assert_eq!(nest(&mut sandbox, a, 6), Seen::Flag(false));
    nest(&mut sandbox, a, 7).assert_rejected(5, "too deeply");
}
