//! Lets a test see the calls to one method, each at the moment when it is answered.

use std::collections::BTreeMap;

use crate::call::{Answer, Call, CallId};

#[derive(Default)]
pub struct Tap {
    pub method: Option<String>,
    open: BTreeMap<CallId, Call>,
    pub answered: Vec<(Call, Answer)>,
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
