//! Lets a test see the calls to one method, each at the moment when it is answered.

use std::collections::BTreeMap;

use crate::call::{Answer, Call, CallId, Reject};
use crate::sandbox::Sandbox;

#[derive(Default)]
pub struct Tap {
    method: Option<String>,
    open: BTreeMap<CallId, Call>,
    answered: Vec<(Call, Answer)>,
}

impl Tap {
    pub fn on_request(&mut self, id: CallId, call: &Call) {
        if self.method.as_ref() == Some(&call.method) {
            self.open.insert(id, call.clone());
        }
    }

    pub fn on_answer(&mut self, id: CallId, answer: &Answer) {
        self.answered.extend(self.open.remove(&id).map(|call| (call, answer.clone())));
    }
}

impl Sandbox {
    /// From now on, keeps the updates of this name in any canister for `take_tapped`.
    pub fn tap(&mut self, method: &str) {
        self.tap.method = Some(method.to_owned());
    }

    /// With their answers, even if their callers no longer wait.
    pub fn take_tapped(&mut self) -> Vec<(Call, Result<Vec<u8>, Reject>)> {
        std::mem::take(&mut self.tap.answered)
    }
}
