//! Stable memory whose changes can be undone at a cost proportional to what was written.

use std::collections::BTreeMap;
use std::mem;
use std::ops::Range;

use wasmtime::{Result, ensure};

use crate::limits;

pub const WASM_PAGE: u64 = 64 * 1024;

/// The unit of allocation and of undo.
const BLOCK: usize = 4096;
static ZEROS: [u8; BLOCK] = [0; BLOCK];

/// `None` stands for zeros.
type Block = Option<Box<[u8; BLOCK]>>;

#[derive(Default)]
pub struct StableMemory {
    pages: u64,
    blocks: Vec<Block>,
    pub version: u64,
    /// How things stood at the last commit.
    undo: Journal,
}

/// A size and some blocks. Swapping them with the memory's own undoes or redoes a change.
#[derive(Default)]
pub struct Journal {
    pages: u64,
    blocks: BTreeMap<usize, Block>,
}

impl StableMemory {
    /// Pads `bytes` with zeros to whole pages.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let to_block = |chunk: &[u8]| {
            (chunk != &ZEROS[..chunk.len()]).then(|| {
                let mut block = Box::new(ZEROS);
                block[..chunk.len()].copy_from_slice(chunk);
                block
            })
        };
        let mut memory = Self {
            pages: (bytes.len() as u64).div_ceil(WASM_PAGE),
            blocks: bytes.chunks(BLOCK).map(to_block).collect(),
            ..Self::default()
        };
        memory.commit();
        memory
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![0; (self.pages * WASM_PAGE) as usize];
        for (chunk, block) in bytes.chunks_mut(BLOCK).zip(&self.blocks) {
            if let Some(block) = block {
                chunk.copy_from_slice(&block[..]);
            }
        }
        bytes
    }

    /// Each block that was ever written, with its offset.
    pub fn written(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let blocks = (0..).step_by(BLOCK).zip(&self.blocks);
        blocks.filter_map(|(offset, block)| Some((offset, &block.as_ref()?[..])))
    }

    pub fn pages(&self) -> u64 {
        self.pages
    }

    /// Returns the previous size, or `None` if the new one would pass the limit.
    pub fn grow(&mut self, by: u64) -> Option<u64> {
        let pages = self.pages.checked_add(by)?;
        (pages <= limits::STABLE_MEMORY_BYTES / WASM_PAGE).then(|| mem::replace(&mut self.pages, pages))
    }

    pub fn read(&self, offset: u64, mut into: &mut [u8]) -> Result<()> {
        let mut position = self.check_bounds(offset, into.len())?;
        while !into.is_empty() {
            let (index, span) = locate(position, into.len());
            let (part, rest) = into.split_at_mut(span.len());
            match self.blocks.get(index) {
                Some(Some(block)) => part.copy_from_slice(&block[span]),
                _ => part.copy_from_slice(&ZEROS[span]),
            }
            position += part.len();
            into = rest;
        }
        Ok(())
    }

    pub fn write(&mut self, offset: u64, mut from: &[u8]) -> Result<()> {
        let mut position = self.check_bounds(offset, from.len())?;
        while !from.is_empty() {
            let (index, span) = locate(position, from.len());
            let (part, rest) = from.split_at(span.len());
            self.block_to_change(index)[span].copy_from_slice(part);
            position += part.len();
            from = rest;
        }
        Ok(())
    }

    pub fn commit(&mut self) {
        self.version += u64::from(!self.undo.blocks.is_empty());
        self.undo.pages = self.pages;
        self.undo.blocks.clear();
    }

    /// Returns to the last commit. The result lets `redo` bring the changes back.
    pub fn undo(&mut self) -> Journal {
        let mut journal = mem::take(&mut self.undo);
        self.exchange(&mut journal);
        self.commit();
        journal
    }

    pub fn redo(&mut self, mut journal: Journal) {
        self.exchange(&mut journal);
        self.undo = journal;
    }

    fn exchange(&mut self, journal: &mut Journal) {
        mem::swap(&mut self.pages, &mut journal.pages);
        for (index, block) in &mut journal.blocks {
            mem::swap(&mut self.blocks[*index], block);
        }
    }

    fn block_to_change(&mut self, index: usize) -> &mut [u8; BLOCK] {
        if index >= self.blocks.len() {
            self.blocks.resize(index + 1, None);
        }
        let block = &mut self.blocks[index];
        let saved = self.undo.blocks.entry(index);
        saved.or_insert_with(|| block.clone());
        block.get_or_insert_with(|| Box::new(ZEROS))
    }

    fn check_bounds(&self, offset: u64, size: usize) -> Result<usize> {
        let fits = offset.saturating_add(size as u64) <= self.pages * WASM_PAGE;
        ensure!(fits, "stable memory out of bounds");
        Ok(offset as usize)
    }
}

/// The block at `position`, and as much of `size` as lies within it.
fn locate(position: usize, size: usize) -> (usize, Range<usize>) {
    let start = position % BLOCK;
    (position / BLOCK, start..BLOCK.min(start + size))
}
