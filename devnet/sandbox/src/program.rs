//! Compiles a canister's Wasm, once for the whole process.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use flate2::read::GzDecoder;
use sha2::{Digest, Sha256};
use wasm_encoder::{ExportKind, ExportSection, RawSection};
use wasmparser::{ConstExpr, DataKind, Operator, Parser, Payload};
use wasmtime::{Cache, CacheConfig, Config, Engine, InstancePre, Linker, Module, Result, Strategy, bail};

use crate::ic0::{self, Host};
use crate::limits;

pub const MEMORY_EXPORT: &str = "sandbox memory";
pub const TABLE_EXPORT: &str = "sandbox table";

/// The largest module that a development build gives to Cranelift.
const SMALL_MODULE_BYTES: usize = 1 << 20;

static CRANELIFT: LazyLock<Engine> = LazyLock::new(|| engine(Strategy::Cranelift));
static WINCH: LazyLock<Engine> = LazyLock::new(|| engine(Strategy::Winch));

fn engine(compiler: Strategy) -> Engine {
    let mut config = Config::new();
    config
        .strategy(compiler)
        .consume_fuel(true)
        .cranelift_nan_canonicalization(true)
        .wasm_relaxed_simd(false)
        .wasm_multi_memory(false)
        .cache(Cache::new(CacheConfig::new()).ok());
    Engine::new(&config).expect("wasmtime supports this machine")
}

/// A development build leaves wasmtime unoptimised, and Cranelift would then take minutes for a
/// large canister. Winch compiles in a single pass. However, it counts copying or filling memory as
/// one instruction, where Cranelift and the network count each byte. So measure in release builds.
fn engine_for(wasm: &[u8]) -> &'static Engine {
    let has_winch = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));
    if cfg!(debug_assertions) && has_winch && wasm.len() > SMALL_MODULE_BYTES { &WINCH } else { &CRANELIFT }
}

type Compiled = Result<Arc<Program>, String>;

/// Each module has its own cell, so that compiling one blocks only the threads that need it.
static PROGRAMS: Mutex<BTreeMap<ModuleHash, Arc<OnceLock<Compiled>>>> = Mutex::new(BTreeMap::new());

/// The SHA-256 of a module as it was installed, gzipped or not.
pub type ModuleHash = [u8; 32];

/// A custom section named "icp:public NAME" or "icp:private NAME".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Metadata {
    pub is_public: bool,
    pub content: Vec<u8>,
}

pub struct Program {
    /// The module as it was installed.
    pub module: Vec<u8>,
    pub hash: ModuleHash,
    pub metadata: BTreeMap<String, Metadata>,
    pub linked: InstancePre<Host>,
    /// The export names of the mutable globals.
    pub globals: Vec<String>,
    /// This many bytes at the start of the heap are the stack, which is empty between messages.
    pub stack_bytes: usize,
}

impl Program {
    pub fn load(module: &[u8]) -> Compiled {
        let hash = Sha256::digest(module).into();
        let cell = {
            let mut programs = PROGRAMS.lock().unwrap_or_else(PoisonError::into_inner);
            Arc::clone(programs.entry(hash).or_default())
        };
        let compile = || Self::compile(module, hash).map_err(|error| format!("{error:#}"));
        cell.get_or_init(|| compile().map(Arc::new)).clone()
    }

    pub fn exports(&self, name: &str) -> bool {
        self.linked.module().get_export_index(name).is_some()
    }

    fn compile(module: &[u8], hash: ModuleHash) -> Result<Self> {
        let wasm = unzipped(module)?;
        let metadata = read_metadata(&wasm)?;
        let stack_bytes = stack_bytes(&wasm)?;
        let (wasm, globals) = export_internals(&wasm)?;
        let linked = link(&Module::new(engine_for(&wasm), &wasm)?)?;
        Ok(Self { module: module.to_vec(), hash, metadata, linked, globals, stack_bytes })
    }
}

/// Compiles modules in parallel, so that installing them later is quick.
pub fn precompile(modules: &[Vec<u8>]) {
    std::thread::scope(|threads| {
        modules.iter().for_each(|module| drop(threads.spawn(|| drop(Program::load(module)))))
    });
}

fn unzipped(module: &[u8]) -> Result<Vec<u8>> {
    if !module.starts_with(b"\x1f\x8b") {
        return Ok(module.to_vec());
    }
    let mut wasm = Vec::new();
    if GzDecoder::new(module).take(limits::MODULE_BYTES + 1).read_to_end(&mut wasm)? as u64
        > limits::MODULE_BYTES
    {
        bail!("it unzips to more than {} bytes", limits::MODULE_BYTES);
    }
    Ok(wasm)
}

fn read_metadata(wasm: &[u8]) -> Result<BTreeMap<String, Metadata>> {
    let mut metadata = BTreeMap::new();
    for payload in Parser::new(0).parse_all(wasm) {
        if let Payload::CustomSection(section) = payload?
            && let Some((visibility @ ("icp:public" | "icp:private"), name)) = section.name().split_once(' ')
        {
            let content = section.data().to_vec();
            metadata.insert(name.to_owned(), Metadata { is_public: visibility == "icp:public", content });
        }
    }
    Ok(metadata)
}

/// The size of a module's stack. Rust's linker puts the stack first: its pointer is the first global,
/// and starts where the data does. For any other layout this returns zero.
fn stack_bytes(wasm: &[u8]) -> Result<usize> {
    let constant = |expression: ConstExpr| match expression.get_operators_reader().read() {
        Ok(Operator::I32Const { value }) => usize::try_from(value).ok(),
        _ => None,
    };
    let (mut pointer, mut data_starts) = (None, Vec::new());
    for payload in Parser::new(0).parse_all(wasm) {
        match payload? {
            Payload::GlobalSection(globals) => {
                let first = globals.into_iter().next().transpose()?;
                pointer = first.filter(|it| it.ty.mutable).and_then(|it| constant(it.init_expr));
            }
            Payload::DataSection(segments) => {
                for segment in segments {
                    if let DataKind::Active { offset_expr, .. } = segment?.kind {
                        data_starts.push(constant(offset_expr));
                    }
                }
            }
            _ => {}
        }
    }
    Ok(pointer.filter(|_| data_starts.into_iter().min() == Some(pointer)).unwrap_or(0))
}

/// As on the network, a module that imports anything but the system interface is refused.
fn link(module: &Module) -> Result<InstancePre<Host>> {
    let mut linker = Linker::new(module.engine());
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

#[cfg(test)]
mod tests {
    use wasm_encoder::{ConstExpr, DataSection, GlobalSection, GlobalType, Module, ValType};

    fn stack_bytes(pointer: i32, data_starts: &[i32]) -> usize {
        let (mut globals, mut data) = (GlobalSection::new(), DataSection::new());
        let mutable = GlobalType { val_type: ValType::I32, mutable: true, shared: false };
        globals.global(mutable, &ConstExpr::i32_const(pointer));
        for &start in data_starts {
            data.active(0, &ConstExpr::i32_const(start), [1]);
        }
        let mut module = Module::new();
        module.section(&globals).section(&data);
        super::stack_bytes(&module.finish()).unwrap()
    }

    #[test]
    fn only_what_lies_below_both_the_pointer_and_all_data_is_stack() {
        assert_eq!(stack_bytes(4_096, &[8_192, 4_096]), 4_096);
        assert_eq!(stack_bytes(4_096, &[1_024, 4_096]), 0);
        assert_eq!(stack_bytes(4_096, &[]), 0);
    }
}
