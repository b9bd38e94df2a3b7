//! What the doctor has found, and what the operator should do about it.

use anyhow::Result;
use runeway_client::ClientError;
use serde_json::json;

use crate::output::{Report, table};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Ok,
    /// Worth knowing, and no fault.
    Note,
    Fault,
}

impl Verdict {
    fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Note => "note",
            Self::Fault => "fault",
        }
    }
}

#[derive(Default)]
pub struct Findings {
    checks: Vec<(&'static str, Verdict, String)>,
    /// The commands that the owner should run to mend the faults.
    pub commands: Vec<String>,
}

impl Findings {
    pub fn add(&mut self, check: &'static str, verdict: Verdict, detail: impl Into<String>) {
        self.checks.push((check, verdict, detail.into()));
    }

    pub fn judge(&mut self, check: &'static str, is_ok: bool, detail: impl Into<String>) {
        self.add(check, if is_ok { Verdict::Ok } else { Verdict::Fault }, detail);
    }

    /// Unwraps a canister's reply. A refusal is recorded as a fault, and the other checks go on. A
    /// network that does not answer ends them all.
    pub fn read<T>(&mut self, check: &'static str, reply: Result<T, ClientError>) -> Result<Option<T>> {
        match reply {
            Err(error @ ClientError::Unreachable { .. }) => Err(error.into()),
            reply => Ok(reply.inspect_err(|error| self.add(check, Verdict::Fault, error.to_string())).ok()),
        }
    }

    pub fn is_healthy(&self) -> bool {
        self.checks.iter().all(|(_, verdict, _)| *verdict != Verdict::Fault)
    }

    pub fn report(&self) -> Report {
        let rows = || {
            self.checks
                .iter()
                .map(|(check, verdict, detail)| [*check, verdict.name(), detail].map(str::to_owned))
        };
        let mut text = table(["Check", "Result", "Detail"], rows());
        if !self.commands.is_empty() {
            text += &format!("\nAs the owner, run:\n  {}\n", self.commands.join("\n  "));
        }
        let checks: Vec<_> = rows()
            .map(|[check, result, detail]| json!({"check": check, "result": result, "detail": detail}))
            .collect();
        Report::new(text, json!({"healthy": self.is_healthy(), "checks": checks, "commands": self.commands}))
    }
}
