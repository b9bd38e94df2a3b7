//! Modules that Rust's CDK would not produce.

use wasm_encoder::{
    CodeSection, EntityType, ExportKind, ExportSection, Function, FunctionSection, ImportSection,
    MemorySection, MemoryType, Module, TypeSection, ValType,
};

use crate::support::*;

/// Its init sets the global timer to the distant past, and so does the timer.
fn restless_module() -> Vec<u8> {
    let mut types = TypeSection::new();
    types.ty().function([ValType::I64], [ValType::I64]);
    types.ty().function([], []);
    let memory =
        MemoryType { minimum: 0, maximum: None, memory64: false, shared: false, page_size_log2: None };
    let mut set_timer = Function::new([]);
    set_timer.instructions().i64_const(1).call(0).drop().end();
    let mut module = Module::new();
    module
        .section(&types)
        .section(ImportSection::new().import("ic0", "global_timer_set", EntityType::Function(0)))
        .section(FunctionSection::new().function(1))
        .section(MemorySection::new().memory(memory))
        .section(ExportSection::new().export("canister_init", ExportKind::Func, 1).export(
            "canister_global_timer",
            ExportKind::Func,
            1,
        ))
        .section(CodeSection::new().function(&set_timer));
    module.finish()
}

#[test]
fn run_returns_though_a_canister_never_rests() {
    let mut sandbox = Sandbox::new(0);
    let a = sandbox.create_canister(CONTROLLER);
    sandbox.install(a, &restless_module(), &[]).unwrap();
    sandbox.run();
    assert!(sandbox.step());
    assert_eq!(sandbox.traps(), []);
}

#[test]
fn an_invalid_module_is_refused_and_changes_nothing() {
    let (mut sandbox, [a]) = probes();
    sandbox.run_update(a, &[note("kept")]).unwrap();
    for wasm in [b"not Wasm", &PROBE[..PROBE.len() / 2], &Module::new().finish()] {
        let result = sandbox.upgrade(a, wasm, &[]);
        assert_rejected(result, RejectCode::CanisterError, "cannot load the module");
    }
    assert_eq!(sandbox.notes(a), ["kept"]);
}
