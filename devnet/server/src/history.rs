//! Remembers the updates that have not expired, so that each runs only once and its sender can ask how
//! it went.

use std::collections::BTreeMap;

use candid::Principal;
use ic_transport_types::RejectResponse;
use minicbor::bytes::ByteVec;
use minicbor::{Decode, Encode};

use crate::authentication::MAX_EXPIRY;
use crate::certification::{Tree, natural};

const MAX_REQUESTS: usize = 100_000;
/// Beyond this the oldest answers are forgotten, and their requests show as done.
const MAX_ANSWERS: usize = 1_000;

pub type Answer = Result<Vec<u8>, RejectResponse>;

#[derive(Default, Decode, Encode)]
pub struct History {
    /// The sender and the time of arrival of each request, by its id.
    #[n(0)]
    requests: BTreeMap<ByteVec, (ByteVec, u64)>,
    #[cbor(skip)]
    answers: Vec<(Vec<u8>, Answer)>,
}

impl History {
    pub fn sender(&self, id: &[u8]) -> Option<Principal> {
        let (sender, _) = self.requests.get(&ByteVec::from(id.to_vec()))?;
        Principal::try_from_slice(sender).ok()
    }

    pub fn has_room(&mut self, now: u64) -> bool {
        self.requests.retain(|_, &mut (_, arrived)| arrived + MAX_EXPIRY >= now);
        self.requests.len() < MAX_REQUESTS
    }

    pub fn record(&mut self, id: &[u8], sender: Principal, now: u64, answer: Answer) {
        self.requests.insert(id.to_vec().into(), (sender.as_slice().to_vec().into(), now));
        if self.answers.len() == MAX_ANSWERS {
            self.answers.drain(..1);
        }
        self.answers.push((id.to_vec(), answer));
    }

    pub fn describe(&self, id: &[u8], tree: &mut Tree) {
        let mut field =
            |name: &str, value: &[u8]| tree.insert(&[b"request_status", id, name.as_bytes()], value);
        match self.answers.iter().rfind(|(known, _)| known == id) {
            Some((_, Ok(reply))) => {
                field("status", b"replied");
                field("reply", reply);
            }
            Some((_, Err(reject))) => {
                field("status", b"rejected");
                field("reject_code", &natural(reject.reject_code as u64));
                field("reject_message", reject.reject_message.as_bytes());
                reject.error_code.iter().for_each(|code| field("error_code", code.as_bytes()));
            }
            None if self.sender(id).is_some() => field("status", b"done"),
            None => {}
        }
    }
}
