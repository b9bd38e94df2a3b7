//! Messages in flight, and which of them may be delivered next.

use std::collections::BTreeSet;

use candid::Principal;

use crate::call::{Answer, Call, CallId};
use crate::fault::FaultId;

pub struct Request {
    pub id: CallId,
    pub call: Call,
    pub origin: Origin,
    pub cycles: u128,
    pub deadline: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    User,
    Canister,
}

pub struct Response {
    pub id: CallId,
    pub callee: Principal,
    pub caller: Principal,
    pub answer: Answer,
    pub refund: u128,
}

pub enum Packet {
    Request(Request),
    Response(Response),
}

/// Packets in the same lane arrive in the order in which they were sent.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Lane {
    Requests(Principal, Principal),
    Responses(Principal, Principal),
}

struct Queued {
    packet: Packet,
    hold: Option<FaultId>,
}

impl Queued {
    /// The network promises order only for calls between canisters. So such a call blocks its lane while
    /// it is held, and any other held packet can be overtaken.
    fn lane(&self) -> Option<Lane> {
        let held = self.hold.is_some();
        match &self.packet {
            Packet::Request(Request { origin, call, .. }) => {
                let to_management = call.canister == Principal::management_canister();
                let unordered = *origin == Origin::User || (held && to_management);
                (!unordered).then_some(Lane::Requests(call.sender, call.canister))
            }
            Packet::Response(Response { callee, caller, .. }) => {
                (!held).then_some(Lane::Responses(*callee, *caller))
            }
        }
    }
}

#[derive(Default)]
pub struct Queue(Vec<Queued>);

impl Queue {
    pub fn push(&mut self, packet: Packet, hold: Option<FaultId>) {
        self.0.push(Queued { packet, hold });
    }

    /// The positions of the packets that are neither held nor behind another.
    pub fn ready(&self) -> Vec<usize> {
        let mut lanes = BTreeSet::new();
        let mut ready = Vec::new();
        for (position, queued) in self.0.iter().enumerate() {
            let leads = queued.lane().is_none_or(|lane| lanes.insert(lane));
            if leads && queued.hold.is_none() {
                ready.push(position);
            }
        }
        ready
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self, position: usize) -> Packet {
        self.0.remove(position).packet
    }

    pub fn release(&mut self, fault: FaultId) {
        for queued in &mut self.0 {
            queued.hold.take_if(|hold| *hold == fault);
        }
    }

    pub fn drop_response(&mut self, id: CallId) {
        self.0.retain(|queued| !matches!(&queued.packet, Packet::Response(it) if it.id == id));
    }
}
