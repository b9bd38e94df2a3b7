//! Collects what one round of the keeper did and what it could not do, for the report and the exit code.

use anyhow::{Error, Result};
use runeway_client::ClientError;
use serde_json::{Map, Value, json};

use crate::exit::{self, Exit};
use crate::output::Report;
use crate::session::Session;

#[derive(Default)]
pub struct Round {
    pub reconciled: Vec<Report>,
    pub liquidated: Vec<Report>,
    pub cancelled: Vec<Report>,
    pub arbitraged: Vec<Report>,
    waiting: Vec<Report>,
    alarms: Vec<Report>,
    errors: Vec<Report>,
    first_error: Option<Error>,
}

/// The error of a job that cannot be done yet, though nothing is wrong.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NotYet(pub String);

/// Turns the refusal of a quote into `NotYet`, since a later price or block may allow it.
pub fn not_yet_if_refused(error: Error) -> Error {
    match error.downcast_ref() {
        Some(ClientError::Refused(cause)) => NotYet(cause.clone()).into(),
        _ => error,
    }
}

/// Whether the network did not answer. More calls of the same kind would then only wait as long again.
pub fn is_unanswered<T>(outcome: &Result<T>) -> bool {
    outcome.as_ref().is_err_and(|error| matches!(error.downcast_ref(), Some(ClientError::Unreachable { .. })))
}

impl Round {
    /// Notes a failure, so that the round can go on.
    pub fn attempt<T>(&mut self, subject: &str, outcome: Result<T>) -> Option<T> {
        let error = match outcome {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        let message = format!("{error:#}");
        let json = json!({"subject": subject, "message": message});
        if error.is::<NotYet>()
            || exit::is_stale(&error)
            || matches!(error.downcast_ref(), Some(Exit::OutOfDate(_)))
        {
            self.waiting.push(Report::new(format!("Waiting: {subject}: {message}"), json));
        } else {
            self.errors.push(Report::new(format!("Error: {subject}: {message}"), json));
            self.first_error.get_or_insert(error);
        }
        None
    }

    pub fn alarm(&mut self, subject: &str, name: &str, message: &str) {
        let json = json!({"subject": subject, "name": name, "message": message});
        self.alarms.push(Report::new(format!("Alarm {name}: {subject}: {message}"), json));
    }

    pub fn report(&self, session: &mut Session) -> Report {
        let mut explain = |list: &[Report]| -> Vec<Report> {
            let explain = |Report { text, json }: &Report| {
                let mut json = json.clone();
                json["message"] = session.in_plain_words(json["message"].as_str().unwrap_or_default()).into();
                Report::new(session.in_plain_words(text), json)
            };
            list.iter().map(explain).collect()
        };
        let (waiting, errors) = (explain(&self.waiting), explain(&self.errors));
        let lists = [
            ("reconciled", &self.reconciled),
            ("liquidated", &self.liquidated),
            ("cancelled", &self.cancelled),
            ("arbitraged", &self.arbitraged),
            ("waiting", &waiting),
            ("alarms", &self.alarms),
            ("errors", &errors),
        ];
        // Each entry takes one line, so that text from a canister cannot pass for another entry.
        let lines: Vec<_> =
            lists.iter().flat_map(|(_, list)| *list).map(|entry| entry.text.replace('\n', " ")).collect();
        let entries = |list: &[Report]| list.iter().map(|entry| entry.json.clone()).collect();
        let json: Map<_, Value> =
            lists.iter().map(|(name, list)| (name.to_string(), entries(list))).collect();
        let text = if lines.is_empty() { "Nothing to do.".to_owned() } else { lines.join("\n") };
        Report::new(text, json.into())
    }

    /// The result that decides the exit code: the first error, or else whether an alarm is raised.
    pub fn conclude(self) -> Result<()> {
        match self.first_error {
            Some(error) => Err(error),
            None if self.alarms.is_empty() => Ok(()),
            None => Err(Exit::Alarm.into()),
        }
    }
}
