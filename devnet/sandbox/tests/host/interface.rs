//! The system interface as a whole, through modules that call it directly.

use candid::Principal;
use wasm_encoder::{
    CodeSection, EntityType, ExportKind, ExportSection, Function, FunctionSection, ImportSection,
    InstructionSink, MemorySection, MemoryType, Module, TypeSection, ValType,
};

use crate::support::*;

/// Every import of the interface specification for a 32-bit module. "i" is i32, and "l" is i64.
const IMPORTS: &str = "msg_arg_data_size:>i msg_arg_data_copy:iii> msg_caller_size:>i msg_caller_copy:iii> \
    msg_caller_info_data_size:>i msg_caller_info_data_copy:iii> msg_caller_info_signer_size:>i \
    msg_caller_info_signer_copy:iii> msg_reject_code:>i msg_reject_msg_size:>i msg_reject_msg_copy:iii> \
    msg_deadline:>l msg_reply_data_append:ii> msg_reply:> msg_reject:ii> msg_cycles_available128:i> \
    msg_cycles_refunded128:i> msg_cycles_accept128:lli> cycles_burn128:lli> canister_self_size:>i \
    canister_self_copy:iii> canister_cycle_balance128:i> canister_liquid_cycle_balance128:i> canister_status:>i \
    canister_version:>l subnet_self_size:>i subnet_self_copy:iii> msg_method_name_size:>i \
    msg_method_name_copy:iii> accept_message:> call_new:iiiiiiii> call_on_cleanup:ii> call_data_append:ii> \
    call_with_best_effort_response:i> call_cycles_add128:ll> call_perform:>i stable64_size:>l stable64_grow:l>l \
    stable64_write:lll> stable64_read:lll> root_key_size:>i root_key_copy:iii> certified_data_set:ii> \
    data_certificate_present:>i data_certificate_size:>i data_certificate_copy:iii> time:>l global_timer_set:l>l \
    performance_counter:i>l is_controller:ii>i in_replicated_execution:>i cost_call:lli> cost_create_canister:i> \
    cost_http_request:lli> cost_sign_with_ecdsa:iiii>i cost_sign_with_schnorr:iiii>i cost_vetkd_derive_key:iiii>i \
    env_var_count:>i env_var_name_size:i>i env_var_name_copy:iiii> env_var_name_exists:ii>i \
    env_var_value_size:ii>i env_var_value_copy:iiiii> debug_print:ii> trap:ii> msg_cycles_available:>l \
    msg_cycles_refunded:>l msg_cycles_accept:l>l canister_cycle_balance:>l call_cycles_add:l> stable_size:>i \
    stable_grow:i>i stable_write:iii> stable_read:iii>";

fn index(name: &str) -> u32 {
    IMPORTS.split_whitespace().position(|import| import.split(':').next() == Some(name)).unwrap() as u32
}

/// It serves one body as the update "update" and as the query "query".
fn module(imports: &str, body: impl FnOnce(&mut InstructionSink)) -> Vec<u8> {
    let (mut types, mut section) = (TypeSection::new(), ImportSection::new());
    let values = |letters: &str| {
        Vec::from_iter(letters.chars().map(|it| if it == 'i' { ValType::I32 } else { ValType::I64 }))
    };
    for (name, signature) in imports.split_whitespace().filter_map(|import| import.split_once(':')) {
        let (parameters, results) = signature.split_once('>').unwrap();
        section.import("ic0", name, EntityType::Function(types.len()));
        types.ty().function(values(parameters), values(results));
    }
    let own = types.len();
    types.ty().function([], []);
    let mut function = Function::new([]);
    body(&mut function.instructions());
    function.instructions().end();
    let memory =
        MemoryType { minimum: 1, maximum: None, memory64: false, shared: false, page_size_log2: None };
    let mut exports = ExportSection::new();
    exports.export("canister_update update", ExportKind::Func, own).export(
        "canister_query query",
        ExportKind::Func,
        own,
    );
    let mut module = Module::new();
    module.section(&types).section(&section).section(FunctionSection::new().function(own));
    module
        .section(MemorySection::new().memory(memory))
        .section(&exports)
        .section(CodeSection::new().function(&function));
    module.finish()
}

fn installed(body: impl FnOnce(&mut InstructionSink)) -> (Sandbox, Principal) {
    let mut sandbox = Sandbox::new(0);
    let id = sandbox.create_canister(CONTROLLER);
    sandbox.install(id, &module(IMPORTS, body), &[]).unwrap();
    (sandbox, id)
}

fn with_arg(canister: Principal, method: &str, arg: &[u8]) -> Call {
    Call { sender: USER, canister, method: method.into(), arg: arg.to_vec() }
}

/// Copies a blob to the start of memory, and hands it to the system call `to`.
fn pass(code: &mut InstructionSink, blob: &str, to: &str) {
    let size = index(&format!("{blob}_size"));
    code.i32_const(0).i32_const(0).call(size).call(index(&format!("{blob}_copy")));
    code.i32_const(0).call(size).call(index(to));
}

#[test]
fn every_system_call_can_be_imported_and_no_other() {
    let (mut sandbox, id) = installed(|_| {});
    for import in ["mint_cycles128:lli>", "time:>i"] {
        assert_rejected(
            sandbox.upgrade(id, &module(import, |_| {}), &[]),
            RejectCode::CanisterError,
            "cannot load",
        );
    }
}

#[test]
fn data_that_an_update_certifies_is_in_the_certificate_of_a_query() {
    let (mut sandbox, id) = installed(|code| {
        code.call(index("data_certificate_present")).if_(wasm_encoder::BlockType::Empty);
        pass(code, "data_certificate", "msg_reply_data_append");
        code.else_();
        pass(code, "msg_arg_data", "certified_data_set");
        code.end().call(index("msg_reply"));
    });
    sandbox.set_certifier(|canister, data, _| [canister.as_slice(), data].concat());
    sandbox.update(with_arg(id, "update", b"first")).unwrap();
    assert_trapped(sandbox.update(with_arg(id, "update", &[0; 33])), "too large");
    assert_trapped(sandbox.update(with_arg(id, "query", b"second")), "not allowed");
    assert_eq!(sandbox.query(with_arg(id, "query", &[])).unwrap(), [id.as_slice(), b"first"].concat());
}

#[test]
fn the_log_keeps_the_last_4_kib_that_updates_print_and_their_traps() {
    let (mut sandbox, id) = installed(|code| {
        pass(code, "msg_arg_data", "debug_print");
        pass(code, "msg_arg_data", "trap");
    });
    let lines =
        |sandbox: &Sandbox| Vec::from_iter(sandbox.logs(id).into_iter().map(|it| (it.index, it.content)));
    sandbox.query(with_arg(id, "query", b"unseen")).unwrap_err();
    sandbox.update(with_arg(id, "update", b"why")).unwrap_err();
    assert_eq!(lines(&sandbox), [(0, b"why".to_vec()), (1, b"[TRAP]: why".to_vec())]);
    sandbox.update(with_arg(id, "update", &[b'.'; 2_100])).unwrap_err();
    assert_eq!(lines(&sandbox).iter().map(|(index, _)| *index).collect::<Vec<_>>(), [3]);
}

#[test]
fn the_32_bit_stable_memory_calls_stop_at_4_gib() {
    let (mut sandbox, id) = installed(|code| {
        for (place, pages) in [(0, 2), (4, 65_535)] {
            code.i32_const(place).i32_const(pages).call(index("stable_grow"));
            code.i32_store(wasm_encoder::MemArg { offset: 0, align: 2, memory_index: 0 });
        }
        code.i32_const(70_000).i32_const(0).i32_const(8).call(index("stable_write"));
        code.i32_const(100).i32_const(70_000).i32_const(8).call(index("stable_read"));
        code.i32_const(100).i32_const(8).call(index("msg_reply_data_append")).call(index("msg_reply"));
    });
    assert_eq!(sandbox.update(with_arg(id, "update", &[])).unwrap(), [0, 0, 0, 0, 255, 255, 255, 255]);
}
