//! Compiles a canister's Wasm, once for the whole process.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use wasm_encoder::{ExportKind, ExportSection, RawSection};
use wasmparser::{Parser, Payload};
use wasmtime::{Cache, CacheConfig, Config, Engine, ExternType, InstancePre, Linker, Module, Result, bail};

use crate::ic0::{self, Host};

pub const MEMORY_EXPORT: &str = "sandbox memory";
pub const TABLE_EXPORT: &str = "sandbox table";

pub static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    let mut config = Config::new();
    config
        .consume_fuel(true)
        .cranelift_nan_canonicalization(true)
        .wasm_relaxed_simd(false)
        .wasm_multi_memory(false)
        .cache(Cache::new(CacheConfig::new()).ok());
    Engine::new(&config).expect("wasmtime supports this machine")
});

type Compiled = Result<Arc<Program>, String>;

/// A cell for each module, so that compiling one keeps only those waiting who need it.
static PROGRAMS: Mutex<BTreeMap<Vec<u8>, Arc<OnceLock<Compiled>>>> = Mutex::new(BTreeMap::new());

pub struct Program {
    pub linked: InstancePre<Host>,
    /// The export names of the mutable globals.
    pub globals: Vec<String>,
}

impl Program {
    pub fn load(wasm: &[u8]) -> Compiled {
        let cell = {
            let mut programs = PROGRAMS.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(programs.entry(wasm.to_vec()).or_default())
        };
        let compile = || Self::compile(wasm).map_err(|error| format!("{error:#}"));
        cell.get_or_init(|| compile().map(Arc::new)).clone()
    }

    pub fn exports(&self, name: &str) -> bool {
        self.linked.module().get_export_index(name).is_some()
    }

    fn compile(wasm: &[u8]) -> Result<Self> {
        let (wasm, globals) = export_internals(wasm)?;
        let linked = link(&Module::new(&ENGINE, wasm)?)?;
        Ok(Self { linked, globals })
    }
}

/// Every import starts as a trap, and those that the sandbox provides then replace theirs.
fn link(module: &Module) -> Result<InstancePre<Host>> {
    let mut linker = Linker::new(&ENGINE);
    linker.allow_shadowing(true);
    for import in module.imports() {
        let name = format!("{}.{}", import.module(), import.name());
        let ExternType::Func(signature) = import.ty() else {
            bail!("the import {name} is not a function");
        };
        linker.func_new(import.module(), import.name(), signature, move |_, _, _| {
            bail!("the sandbox does not provide {name}")
        })?;
    }
    ic0::define(&mut linker)?;
    linker.instantiate_pre(module)
}

/// Exports the memory and the mutable globals, which undoing a message needs, and the function
/// table, which callbacks need. Returns the new module and the globals' names.
fn export_internals(wasm: &[u8]) -> Result<(Vec<u8>, Vec<String>)> {
    let mut module = wasm_encoder::Module::new();
    let mut exports = ExportSection::new();
    let mut globals = Vec::new();
    for payload in Parser::new(0).parse_all(wasm) {
        let payload = payload?;
        match &payload {
            Payload::TableSection(_) => _ = exports.export(TABLE_EXPORT, ExportKind::Table, 0),
            Payload::MemorySection(_) => _ = exports.export(MEMORY_EXPORT, ExportKind::Memory, 0),
            Payload::GlobalSection(section) => {
                for (index, global) in (0..).zip(section.clone()) {
                    if global?.ty.mutable {
                        let name = format!("sandbox global {index}");
                        exports.export(&name, ExportKind::Global, index);
                        globals.push(name);
                    }
                }
            }
            // The format puts this section after the three above.
            Payload::ExportSection(section) => {
                for export in section.clone() {
                    let export = export?;
                    exports.export(export.name, export.kind.into(), export.index);
                }
                module.section(&exports);
                continue;
            }
            Payload::StartSection { .. } => bail!("the sandbox does not run start functions"),
            _ => {}
        }
        if let Some((id, range)) = payload.as_section() {
            let Some(data) = wasm.get(range) else {
                bail!("a section is cut short");
            };
            module.section(&RawSection { id, data });
        }
    }
    Ok((module.finish(), globals))
}
