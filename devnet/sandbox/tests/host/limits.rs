//! Instructions and message sizes.

use crate::support::*;

const MILLION: u64 = 1_000_000;
const BILLION: u64 = 1_000_000_000;

#[test]
fn an_update_has_forty_billion_instructions() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_update(a, &[Op::Burn(39 * BILLION)]).unwrap();
    let result = sandbox.run_update(a, &[note("lost"), Op::Burn(41 * BILLION)]);
    assert_trapped(result, "limit of 40000000000 instructions");
    assert!(sandbox.notes(a).is_empty());
}

#[test]
fn a_query_has_five_billion_instructions_even_when_replicated() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_query(a, &[Op::Burn(4900 * MILLION)]).unwrap();
    let too_long = ingress(a, "query", &[Op::Burn(5100 * MILLION)]);
    assert_trapped(sandbox.query(too_long.clone()), "limit of 5000000000 instructions");
    assert_trapped(sandbox.update(too_long), "limit of 5000000000 instructions");
}

#[test]
fn an_install_has_three_hundred_billion_instructions() {
    let mut sandbox = Sandbox::new(0);
    let a = sandbox.create_canister(CONTROLLER);
    let result = sandbox.install(a, &PROBE, &encode(&[Op::Burn(301 * BILLION)]));
    assert_trapped(result, "limit of 300000000000 instructions");
}

#[test]
fn a_composite_query_shares_its_instructions_with_its_calls() {
    let (mut sandbox, [a, b]) = probes();
    let heavy = call(b, "query", &[Op::Burn(3 * BILLION)]);
    sandbox.run_composite(a, std::slice::from_ref(&heavy)).unwrap();
    let result = sandbox.run_composite(a, &[heavy.clone(), heavy]);
    assert_rejected(result, RejectCode::CanisterError, "used up the instructions");
}

#[test]
fn each_call_costs_a_composite_query_fifty_million_instructions() {
    let (mut sandbox, [a, b]) = probes();
    let calls = vec![call(b, "query", &[]); 100];
    sandbox.run_composite(a, &calls[..90]).unwrap();
    let result = sandbox.run_composite(a, &calls);
    assert_rejected(result, RejectCode::CanisterError, "used up the instructions");
}

#[test]
fn performance_counters_cover_the_message_and_the_call_context() {
    let (mut sandbox, [a, b]) = probes();
    let script = [
        Op::Burn(100 * MILLION),
        Op::Counter(0),
        call(b, "query", &[Op::Burn(100 * MILLION)]),
        Op::Counter(0),
        Op::Counter(1),
    ];
    for seen in [sandbox.run_update(a, &script), sandbox.run_composite(a, &script)] {
        let seen = seen.unwrap();
        let tens_of_millions = [0, 2, 3].map(|index| seen[index].number() / (10 * MILLION));
        assert_eq!(tens_of_millions, [10, 0, 10]);
    }
    assert_trapped(sandbox.run_update(a, &[Op::Counter(2)]), "no performance counter");
}

#[test]
fn a_canister_is_charged_for_updates_queries_and_traps() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_update(a, &[Op::Burn(100 * MILLION)]).unwrap();
    sandbox.run_query(a, &[Op::Burn(100 * MILLION)]).unwrap();
    sandbox.run_update(a, &[Op::Burn(100 * MILLION), Op::Trap]).unwrap_err();
    assert_eq!(sandbox.instructions(a) / (100 * MILLION), 3);
}

#[test]
fn a_request_holds_two_mebibytes() {
    let (mut sandbox, [a]) = probes();
    let sized = |size: usize| Call { arg: vec![0; size - "absent".len()], ..ingress(a, "absent", &[]) };
    assert_rejected(sandbox.update(sized(2 * MIB)), RejectCode::CanisterError, "no update method");
    assert_rejected(sandbox.update(sized(2 * MIB + 1)), RejectCode::SysFatal, "too large");
    assert_rejected(sandbox.query(sized(2 * MIB + 1)), RejectCode::SysFatal, "too large");

    let padded = Outgoing { padding: 2 * MIB, ..outgoing(a, "update", &[]) };
    assert_trapped(sandbox.run_update(a, &[Op::Call(padded)]), "too large");
}

#[test]
fn a_reply_holds_two_mebibytes_or_from_a_query_three() {
    let (mut sandbox, [a]) = probes();
    let zeros = |size| ingress(a, "query", &[Op::ReplyZeros(size), Op::Return]);
    assert_eq!(sandbox.update(zeros(2 * MIB)).unwrap().len(), 2 * MIB);
    assert_trapped(sandbox.update(zeros(2 * MIB + 1)), "too large");
    assert_eq!(sandbox.query(zeros(3 * MIB)).unwrap().len(), 3 * MIB);
    assert_trapped(sandbox.query(zeros(3 * MIB + 1)), "too large");
}

#[test]
fn copying_stable_memory_costs_an_instruction_a_byte() {
    let (mut sandbox, [a]) = probes();
    let script = [Op::GrowStable(16), Op::Counter(0), Op::WriteStable(0, vec![1; 1_000_000]), Op::Counter(0)];
    let seen = sandbox.run_update(a, &script).unwrap();
    assert_eq!((seen[1].number() - seen[0].number()) / MILLION, 1);
}
