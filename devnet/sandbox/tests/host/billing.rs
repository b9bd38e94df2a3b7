//! Cycles. The expected figures are the published prices, at 13 nodes unless a test says otherwise.

use candid::Principal;

use crate::support::*;

const DAY: u32 = 86_400;
const MESSAGE_PREPAYMENT: u128 = 5_000_000 + 40_000_000_000;

fn on_13_nodes<const N: usize>() -> (Sandbox, [Principal; N]) {
    let (mut sandbox, ids) = probes();
    sandbox.set_subnet_size(13);
    (sandbox, ids)
}

fn threshold(sandbox: &Sandbox, canister: Principal) -> u128 {
    30 * sandbox.info(canister).unwrap().idle_cycles_per_day
}

#[test]
fn an_update_costs_its_reception_and_its_instructions_by_the_subnets_size() {
    for nodes in [13, 34] {
        let (mut sandbox, [a]) = probes();
        sandbox.set_subnet_size(nodes);
        let call = ingress(a, "update", &[Op::Burn(1_000_000)]);
        let (cycles, instructions, bytes) =
            (sandbox.cycles(a), sandbox.instructions(a), 6 + call.arg.len() as u128);
        sandbox.update(call).unwrap();
        let used = u128::from(sandbox.instructions(a) - instructions);
        let expected = (1_200_000 + 2_000 * bytes + 5_000_000 + used) * u128::from(nodes) / 13;
        assert!((cycles - sandbox.cycles(a)).abs_diff(expected) <= 2);

        let cycles = sandbox.cycles(a);
        sandbox.run_query(a, &[Op::Burn(1_000_000)]).unwrap();
        assert_eq!(sandbox.cycles(a), cycles);
    }
}

#[test]
fn an_open_call_holds_a_prepayment_and_nearly_all_of_it_returns() {
    let (mut sandbox, [a, b]) = on_13_nodes();
    let (before, hold) = (sandbox.cycles(a), sandbox.inject(b, "update", Fault::HoldReply));
    let id = sandbox.begin(a, &[call(b, "update", &[])]);
    let prepayment = MESSAGE_PREPAYMENT + 1_000 * 2 * MIB as u128;
    assert!((prepayment..prepayment + 20_000_000).contains(&(before - sandbox.cycles(a))));
    sandbox.release(hold);
    sandbox.finish(id).unwrap();
    // A reception, two executions and a call, with their bytes and instructions.
    assert!((11_460_000..20_000_000).contains(&(before - sandbox.cycles(a))));
}

#[test]
fn a_message_or_a_call_that_cannot_be_prepaid_is_refused() {
    let (mut sandbox, [a, b]) = on_13_nodes();
    sandbox.set_cycles(a, threshold(&sandbox, a) + MESSAGE_PREPAYMENT);
    assert_rejected(sandbox.run_update(a, &[]), RejectCode::SysTransient, "out of cycles");
    sandbox.run_update(b, &[call(a, "update", &[])]).unwrap()[0].assert_rejected(2, "out of cycles");
    assert_rejected(sandbox.upgrade(a, &PROBE, &encode(&[])), RejectCode::SysTransient, "out of cycles");

    sandbox.set_cycles(a, threshold(&sandbox, a) + 2 * MESSAGE_PREPAYMENT);
    assert_eq!(sandbox.run_update(a, &[call(b, "update", &[])]).unwrap(), [Seen::NotSent]);
}

#[test]
fn a_frozen_canister_answers_no_query_and_its_callbacks_and_timers_wait_or_run() {
    let (mut sandbox, [a, b]) = on_13_nodes();
    let hold = sandbox.inject(b, "update", Fault::HoldReply);
    let id =
        sandbox.begin(a, &[Op::SetTimer(5, vec![note("timer")]), call(b, "update", &[]), note("callback")]);
    sandbox.set_freezing_threshold(a, u64::MAX);
    assert_rejected(sandbox.run_query(a, &[]), RejectCode::SysTransient, "out of cycles");
    sandbox.release(hold);
    sandbox.finish(id).unwrap();
    sandbox.advance_time(10 * SECOND);
    sandbox.run();

    sandbox.set_freezing_threshold(a, 0);
    assert_eq!(sandbox.notes(a), ["callback"]);
    sandbox.run();
    assert_eq!(sandbox.notes(a), ["callback", "timer"]);
}

#[test]
fn storage_is_paid_by_the_second_and_a_canister_that_cannot_pay_is_emptied() {
    let (mut sandbox, [a]) = on_13_nodes();
    sandbox.run_update(a, &[Op::GrowStable(16_384)]).unwrap();
    let before = sandbox.cycles(a);
    sandbox.advance_time(DAY * SECOND);
    // One GiB, and a few MiB of code and heap.
    let for_a_gib = 127_000 * u128::from(DAY);
    assert!((for_a_gib..for_a_gib * 101 / 100).contains(&(before - sandbox.cycles(a))));

    sandbox.set_cycles(a, for_a_gib / 2);
    sandbox.advance_time(DAY * SECOND);
    let info = sandbox.info(a).unwrap();
    assert_eq!((info.module_hash, info.stable_bytes, info.cycles), (None, 0, 0));
}

#[test]
fn memory_cannot_grow_past_what_the_cycles_keep_from_freezing() {
    let (mut sandbox, [a]) = on_13_nodes();
    // A GiB takes 329 billion for 30 days.
    sandbox.set_cycles(a, 300_000_000_000);
    assert_trapped(sandbox.run_update(a, &[Op::GrowStable(16_384)]), "too few cycles to grow");
    sandbox.set_cycles(a, 400_000_000_000);
    sandbox.run_update(a, &[Op::GrowStable(16_384)]).unwrap();
}

#[test]
fn a_canister_has_at_most_500_calls_open_to_another() {
    let (mut sandbox, [a, b]) = on_13_nodes();
    sandbox.inject(b, "update", Fault::HoldCall);
    sandbox.run_update(a, &vec![send(b, &[]); 500]).unwrap();
    assert_eq!(sandbox.run_update(a, &[call(b, "update", &[])]).unwrap(), [Seen::NotSent]);
}
