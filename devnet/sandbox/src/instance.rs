//! A running Wasm module, and a copy of its heap and globals to return to.

use std::sync::Arc;

use wasmtime::{Global, Memory, Ref, Result, Store, Val, bail, format_err};

use crate::ic0::Host;
use crate::limits;
use crate::program::{MEMORY_EXPORT, Program, TABLE_EXPORT};
use crate::stable::WASM_PAGE;
use crate::system::{Closure, System};

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Export(&'a str),
    Callback(Closure),
}

/// Everything in an instance that a message can change.
#[derive(Default)]
pub struct Image {
    pub heap: Vec<u8>,
    pub globals: Vec<Val>,
}

pub struct Instance {
    pub program: Arc<Program>,
    live: Live,
    pub committed: Image,
    changed: bool,
}

impl Instance {
    pub fn new(program: Arc<Program>) -> Result<Self> {
        let mut instance =
            Self { live: Live::new(&program)?, program, committed: Image::default(), changed: false };
        instance.commit();
        Ok(instance)
    }

    pub fn restore(program: Arc<Program>, committed: Image) -> Result<Self> {
        let mut live = Live::new(&program)?;
        live.try_load(&program, &committed)?;
        Ok(Self { program, live, committed, changed: false })
    }

    pub fn exports(&self, name: &str) -> bool {
        self.program.exports(name)
    }

    /// The size of the module and of its heap as it is now.
    pub fn memory_bytes(&self) -> u64 {
        (self.program.module.len() + self.live.memory.data_size(&self.live.store)) as u64
    }

    /// Lends `system` to the module for one message. Returns it with the fuel that is left.
    pub fn run(&mut self, entry: Entry, system: System) -> (System, u64, Result<()>) {
        self.changed = true;
        let fuel = system.message.instruction_limit;
        self.live.store.data_mut().system = Some(system);
        let result = self.live.call(entry, fuel);
        let store = &mut self.live.store;
        let system = store.data_mut().system.take().expect("it was lent above");
        (system, store.get_fuel().expect("fuel is on"), result)
    }

    pub fn commit(&mut self) {
        self.live.save(&mut self.committed);
        self.changed = false;
    }

    pub fn undo(&mut self) {
        if self.changed {
            self.live.load(&self.program, &self.committed);
            self.changed = false;
        }
    }

    /// A copy of the present state, if it is not the committed one.
    pub fn uncommitted(&mut self) -> Option<Image> {
        self.changed.then(|| {
            let mut image = Image::default();
            self.live.save(&mut image);
            image
        })
    }

    pub fn redo(&mut self, image: &Image) {
        self.live.load(&self.program, image);
        self.changed = true;
    }
}

struct Live {
    store: Store<Host>,
    exports: wasmtime::Instance,
    memory: Memory,
    globals: Vec<Global>,
    /// The stack is left out of every copy. It is most of a small heap, and holds nothing between
    /// messages.
    stack_bytes: usize,
}

impl Live {
    fn new(program: &Program) -> Result<Self> {
        let mut store = Store::new(program.linked.module().engine(), Host::default());
        store.set_fuel(limits::INSTALL_INSTRUCTIONS)?;
        let exports = program.linked.instantiate(&mut store)?;
        let Some(memory) = exports.get_memory(&mut store, MEMORY_EXPORT) else {
            bail!("the module has no memory or no exports");
        };
        store.data_mut().memory = Some(memory);
        let globals =
            (program.globals.iter()).filter_map(|name| exports.get_global(&mut store, name)).collect();
        Ok(Self { store, exports, memory, globals, stack_bytes: program.stack_bytes })
    }

    fn call(&mut self, entry: Entry, fuel: u64) -> Result<()> {
        let store = &mut self.store;
        store.set_fuel(fuel)?;
        match entry {
            Entry::Export(name) => (self.exports.get_typed_func(&mut *store, name)?).call(store, ()),
            Entry::Callback(Closure { function, env }) => {
                let table = self.exports.get_table(&mut *store, TABLE_EXPORT);
                match table.and_then(|table| table.get(&mut *store, function.into())) {
                    Some(Ref::Func(Some(callback))) => callback.typed(&*store)?.call(store, env),
                    _ => Err(format_err!("no callback at table index {function}")),
                }
            }
        }
    }

    fn save(&mut self, image: &mut Image) {
        image.heap.resize(self.stack_bytes, 0);
        image.heap.extend_from_slice(&self.memory.data(&self.store)[self.stack_bytes..]);
        let values = self.globals.iter().map(|it| it.get(&mut self.store));
        image.globals = values.collect();
    }

    fn load(&mut self, program: &Program, image: &Image) {
        self.try_load(program, image).expect("a state that the module has been in fits it again");
    }

    fn try_load(&mut self, program: &Program, image: &Image) -> Result<()> {
        // A Wasm memory cannot shrink, so undoing its growth takes a new instance.
        if self.memory.data_size(&self.store) > image.heap.len() {
            *self = Self::new(program)?;
        }
        let missing = image.heap.len().saturating_sub(self.memory.data_size(&self.store)) as u64;
        self.memory.grow(&mut self.store, missing / WASM_PAGE)?;
        let kept = image.heap.get(self.stack_bytes..).ok_or_else(|| format_err!("the heap is cut short"))?;
        self.memory.write(&mut self.store, self.stack_bytes, kept)?;
        for (global, value) in self.globals.iter().zip(&image.globals) {
            global.set(&mut self.store, *value)?;
        }
        Ok(())
    }
}
