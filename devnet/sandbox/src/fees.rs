//! What the Internet Computer charges. The published prices are for 13 nodes, and scale with a subnet's size.

use crate::limits;

const REFERENCE_NODES: u128 = 13;
const GIB: u128 = 1 << 30;

/// The prices on a subnet of some size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fees {
    pub(crate) nodes: u32,
}

impl Fees {
    /// The size of the subnet that REE's Orchestrator is on.
    pub(crate) const DEFAULT: Self = Self { nodes: 34 };

    pub fn nodes(self) -> u32 {
        self.nodes
    }

    fn scaled(self, cycles: u128) -> u128 {
        cycles * u128::from(self.nodes) / REFERENCE_NODES
    }

    pub fn creation(self) -> u128 {
        self.scaled(500_000_000_000)
    }

    /// A message is prepaid at its limit of instructions, and gets back what it does not use.
    pub fn execution(self, instructions: u64) -> u128 {
        self.scaled(5_000_000 + u128::from(instructions))
    }

    pub fn ingress(self, bytes: usize) -> u128 {
        self.scaled(1_200_000 + 2_000 * bytes as u128)
    }

    pub fn transmission(self, bytes: usize) -> u128 {
        self.scaled(1_000 * bytes as u128)
    }

    /// All that a call takes when it is made. Most of it is a prepayment for the largest answer and
    /// the longest callback.
    pub fn call(self, request_bytes: u64) -> u128 {
        self.scaled(260_000 + 1_000 * u128::from(request_bytes))
            + self.transmission(limits::MESSAGE_BYTES)
            + self.execution(limits::UPDATE_INSTRUCTIONS)
    }

    pub fn storage(self, bytes: u64, seconds: u64) -> u128 {
        self.scaled(127_000 * u128::from(bytes) * u128::from(seconds) / GIB)
    }

    /// An HTTPS outcall, whose price grows faster than the subnet.
    pub(crate) fn outcall(self, request_bytes: u64, response_bytes: u64) -> u128 {
        let nodes = u128::from(self.nodes);
        nodes
            * (3_000_000
                + 60_000 * nodes
                + 400 * u128::from(request_bytes)
                + 800 * u128::from(response_bytes))
    }
}
