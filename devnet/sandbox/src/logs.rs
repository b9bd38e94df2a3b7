//! What a canister printed and why it trapped, as `fetch_canister_logs` returns it.

use std::collections::VecDeque;

use minicbor::{Decode, Encode};

const MAX_BYTES: usize = 4_096;
/// The size of a record's index and time.
const RECORD_BYTES: usize = 16;

#[derive(Clone, Debug, Decode, Encode, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogRecord {
    #[n(0)]
    pub index: u64,
    /// In nanoseconds since 1970.
    #[n(1)]
    pub time: u64,
    #[cbor(n(2), with = "minicbor::bytes")]
    pub content: Vec<u8>,
}

/// The latest 4 KiB of a canister's log.
#[derive(Clone, Default, Decode, Encode)]
pub struct Logs {
    #[n(0)]
    next_index: u64,
    #[n(1)]
    pub records: VecDeque<LogRecord>,
}

impl Logs {
    pub fn write(&mut self, time: u64, text: &str) {
        let content = text.bytes().take(MAX_BYTES - RECORD_BYTES).collect();
        self.records.push_back(LogRecord { index: self.next_index, time, content });
        self.next_index += 1;
        while self.records.iter().map(|record| RECORD_BYTES + record.content.len()).sum::<usize>() > MAX_BYTES
        {
            self.records.pop_front();
        }
    }
}
